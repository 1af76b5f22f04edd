package io.quadshard.core.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Quadrant;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The inside of one ring of a polygon, by the even-odd rule. Edges are straight in x and y.
 *
 * <p>A ring stands for one cell. It knows the edges that touch the cell, and whether the cell's
 * corner is inside, so a point is tested against those edges alone, by a path from that corner. A
 * ring that has many edges and is tested often divides itself, as a quadtree. A test then costs
 * about the logarithm of the vertices, unless many long edges pass close to the point.
 *
 * <p>It divides itself with no lock, so it is for one thread at a time.
 */
final class Ring implements Region {
  private static final int FEW_EDGES = 16;

  /** Dividing costs about as much as this many tests. */
  private static final int TESTS_BEFORE_DIVIDING = 8;

  /**
   * Long edges are listed again in each part, so all parts together may list only so many times the
   * whole.
   */
  private static final int ROOM_PER_EDGE = 24;

  /** What all narrowings of a ring share. */
  private record Whole(Edges edges, boolean includesBoundary) {}

  private final Whole whole;
  private final Cell cell;
  private final int[] edges;

  /** Whether the cell's south-west corner, nudged as {@link Edges} says, is inside. */
  private final boolean cornerIsInside;

  /** How many edges its parts, and theirs, may list. */
  private long room;

  private int tests;

  /** Its four parts by {@link Quadrant#index}; null until it has divided. */
  private Region @Nullable [] parts;

  private Ring(Whole whole, Cell cell, int[] edges, boolean cornerIsInside) {
    this.whole = whole;
    this.cell = cell;
    this.edges = edges;
    this.cornerIsInside = cornerIsInside;
    this.room = (long) ROOM_PER_EDGE * edges.length;
  }

  /** With its boundary, for an outline. */
  static Ring closed(double[] xy) {
    return of(xy, true);
  }

  /** Without its boundary, for a hole. */
  static Ring open(double[] xy) {
    return of(xy, false);
  }

  private static Ring of(double[] xy, boolean includesBoundary) {
    if (!enclosesArea(xy)) {
      throw new IllegalArgumentException("a ring needs three points that are not on one line");
    }
    Edges edges = new Edges(Drawing.closed(xy));
    Cell envelope = edges.envelope();
    int[] all = edges.all();
    boolean inside = false;
    for (int edge : all) {
      inside ^= edges.crossesRayEast(edge, envelope.west(), envelope.south());
    }
    return new Ring(new Whole(edges, includesBoundary), envelope, all, inside);
  }

  static boolean enclosesArea(double[] xy) {
    int second = 2;
    while (second < xy.length && xy[second] == xy[0] && xy[second + 1] == xy[1]) {
      second += 2;
    }
    for (int i = second + 2; i < xy.length; i += 2) {
      if (Orientation.of(xy[0], xy[1], xy[second], xy[second + 1], xy[i], xy[i + 1]) != 0) {
        return true;
      }
    }
    return false;
  }

  /** Until it is narrowed, the least cell that holds it. */
  Cell envelope() {
    return cell;
  }

  @Override
  public boolean contains(double x, double y) {
    if (!cell.contains(x, y)) {
      return false;
    }
    Region part = partAt(x, y);
    return part instanceof Ring ring ? ring.testEdges(x, y) : part.isEverywhere();
  }

  /** How many edges a test of this point meets now. */
  int edgesTestedAt(double x, double y) {
    return partAt(x, y) instanceof Ring ring ? ring.edges.length : 0;
  }

  private Region partAt(double x, double y) {
    Region part = this;
    while (part instanceof Ring ring && ring.parts != null) {
      part = ring.parts[Quadrant.of(x >= ring.cell.middleX(), y >= ring.cell.middleY()).index()];
    }
    return part;
  }

  private boolean testEdges(double x, double y) {
    if (++tests == TESTS_BEFORE_DIVIDING && edges.length > FEW_EDGES) {
      divide();
    }
    for (int edge : edges) {
      if (whole.edges.holds(edge, x, y)) {
        return whole.includesBoundary;
      }
    }
    return isInside(x, y);
  }

  /** Whether a nudged point of the cell is inside the ring. */
  private boolean isInside(double x, double y) {
    boolean inside = cornerIsInside;
    for (int edge : edges) {
      inside ^= whole.edges.parts(edge, cell.west(), cell.south(), x, y);
    }
    return inside;
  }

  private void divide() {
    Region[] quarters = new Region[Quadrant.ALL.size()];
    long listed = 0;
    for (Quadrant quadrant : Quadrant.ALL) {
      Cell quarter = cell.quadrant(quadrant, cell.middleX(), cell.middleY());
      quarters[quadrant.index()] = within(quarter, touching(quarter));
      listed += quarters[quadrant.index()].complexity();
    }
    if (listed <= room) {
      for (Region quarter : quarters) {
        if (quarter instanceof Ring ring) {
          ring.room = (room - listed) * ring.edges.length / listed;
        }
      }
      parts = quarters;
    }
  }

  @Override
  public Region narrow(Cell other) {
    if (!cell.intersects(other)) {
      return Constant.NONE;
    }
    // Every edge is in the envelope, and clipping to it keeps infinities out of the arithmetic.
    Cell clipped = cell.clamp(other);
    int[] touching = touching(clipped);
    return touching.length == edges.length ? this : within(clipped, touching);
  }

  private int[] touching(Cell part) {
    int[] touching = new int[edges.length];
    int count = 0;
    for (int edge : edges) {
      if (whole.edges.touches(edge, part)) {
        touching[count++] = edge;
      }
    }
    return Arrays.copyOf(touching, count);
  }

  private Region within(Cell part, int[] touching) {
    boolean inside = isInside(part.west(), part.south());
    // If no edge touches the cell, its corner speaks for all of it.
    return touching.length == 0 ? Constant.of(inside) : new Ring(whole, part, touching, inside);
  }

  @Override
  public List<Cell> cover() {
    return List.of(cell);
  }

  @Override
  public int complexity() {
    return edges.length;
  }
}
