package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.locationtech.jts.algorithm.CGAlgorithmsDD;
import org.locationtech.jts.algorithm.locate.IndexedPointInAreaLocator;
import org.locationtech.jts.geom.Coordinate;
import org.locationtech.jts.geom.CoordinateList;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.geom.GeometryFactory;
import org.locationtech.jts.geom.LinearRing;
import org.locationtech.jts.geom.Location;

/** The inside of one ring of a polygon, by the even-odd rule. Edges are straight in x and y. */
final class Ring implements Region {
  private static final GeometryFactory GEOMETRY = new GeometryFactory();

  private final Coordinate[] vertices;
  private final Cell envelope;
  private final IndexedPointInAreaLocator locator;
  private final boolean includesBoundary;

  /** The edges that reach the cell that this ring was narrowed to, each by its first vertex. */
  private final int[] edges;

  private Ring(double[] xy, boolean includesBoundary) {
    if (!enclosesArea(xy)) {
      throw new IllegalArgumentException("a ring needs three points that are not on one line");
    }
    CoordinateList points = new CoordinateList();
    for (int i = 0; i < xy.length; i += 2) {
      points.add(new Coordinate(xy[i], xy[i + 1]), false);
    }
    points.closeRing();
    this.vertices = points.toCoordinateArray();
    LinearRing ring = GEOMETRY.createLinearRing(vertices);
    Envelope box = ring.getEnvelopeInternal();
    this.envelope = new Cell(box.getMinX(), box.getMinY(), box.getMaxX(), box.getMaxY());
    this.locator = new IndexedPointInAreaLocator(ring);
    this.includesBoundary = includesBoundary;
    this.edges = IntStream.range(0, vertices.length - 1).toArray();
  }

  private Ring(Ring whole, int[] edges) {
    this.vertices = whole.vertices;
    this.envelope = whole.envelope;
    this.locator = whole.locator;
    this.includesBoundary = whole.includesBoundary;
    this.edges = edges;
  }

  /** With its boundary, for an outline. */
  static Ring closed(double[] xy) {
    return new Ring(xy, true);
  }

  /** Without its boundary, for a hole. */
  static Ring open(double[] xy) {
    return new Ring(xy, false);
  }

  static boolean enclosesArea(double[] xy) {
    int second = 2;
    while (second < xy.length && xy[second] == xy[0] && xy[second + 1] == xy[1]) {
      second += 2;
    }
    for (int i = second + 2; i < xy.length; i += 2) {
      if (CGAlgorithmsDD.orientationIndex(
              xy[0], xy[1], xy[second], xy[second + 1], xy[i], xy[i + 1])
          != 0) {
        return true;
      }
    }
    return false;
  }

  Cell envelope() {
    return envelope;
  }

  @Override
  public boolean contains(double x, double y) {
    if (!envelope.contains(x, y)) {
      return false;
    }
    int location = locator.locate(new Coordinate(x, y));
    return location == Location.INTERIOR || (includesBoundary && location == Location.BOUNDARY);
  }

  @Override
  public Region narrow(Cell cell) {
    if (!envelope.intersects(cell)) {
      return Constant.NONE;
    }
    // Every edge is in the envelope, and clipping to it keeps infinities out of the arithmetic.
    Cell clipped =
        new Cell(
            envelope.clampX(cell.west()),
            envelope.clampY(cell.south()),
            envelope.clampX(cell.east()),
            envelope.clampY(cell.north()));
    int[] reaching = new int[edges.length];
    int count = 0;
    for (int edge : edges) {
      if (mayTouch(vertices[edge], vertices[edge + 1], clipped)) {
        reaching[count++] = edge;
      }
    }
    if (count == 0) {
      // No edge divides the cell, so any one of its points speaks for all.
      return Constant.of(contains(clipped.west(), clipped.south()));
    }
    return count == edges.length ? this : new Ring(this, Arrays.copyOf(reaching, count));
  }

  @Override
  public List<Cell> cover() {
    return List.of(envelope);
  }

  private static boolean mayTouch(Coordinate a, Coordinate b, Cell cell) {
    if (Math.max(a.x, b.x) < cell.west()
        || Math.min(a.x, b.x) > cell.east()
        || Math.max(a.y, b.y) < cell.south()
        || Math.min(a.y, b.y) > cell.north()) {
      return false;
    }
    // The edge's line misses the cell if the diagonal that runs across it stays on one side.
    boolean rising = (a.x < b.x) == (a.y < b.y);
    double westY = rising ? cell.north() : cell.south();
    double eastY = rising ? cell.south() : cell.north();
    return CGAlgorithmsDD.orientationIndex(a.x, a.y, b.x, b.y, cell.west(), westY)
            * CGAlgorithmsDD.orientationIndex(a.x, a.y, b.x, b.y, cell.east(), eastY)
        <= 0;
  }
}
