package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import java.util.stream.IntStream;

/**
 * The edges of one path, each named by the offset of its first vertex, with their intersection
 * tests against a cell, a point or a ray.
 *
 * <p>A ray starts from its point nudged east by an infinitely small step, and north by a far
 * smaller one. So it never meets a vertex or starts on an edge, and all rays agree on parity.
 */
final class Edges {
  /** x0, y0, x1, y1 and so on. A ring ends with its first vertex. */
  private final double[] xy;

  Edges(double[] xy) {
    this.xy = xy;
  }

  /** The offset after that of the last edge. */
  int end() {
    return xy.length - 2;
  }

  double distance(int edge, DistanceFunction from) {
    return from.distanceToEdge(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3]);
  }

  /** The edges whose length is not zero. */
  int[] all() {
    return IntStream.range(0, xy.length / 2 - 1)
        .map(i -> 2 * i)
        .filter(edge -> xy[edge] != xy[edge + 2] || xy[edge + 1] != xy[edge + 3])
        .toArray();
  }

  Cell envelope() {
    double west = xy[0];
    double south = xy[1];
    double east = west;
    double north = south;
    for (int i = 0; i < xy.length; i += 2) {
      west = Math.min(west, xy[i]);
      east = Math.max(east, xy[i]);
      south = Math.min(south, xy[i + 1]);
      north = Math.max(north, xy[i + 1]);
    }
    return new Cell(west, south, east, north);
  }

  Cell envelope(int edge) {
    return Cell.around(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3]);
  }

  boolean holds(int edge, double x, double y) {
    return overlaps(edge, x, x) && overlaps(edge + 1, y, y) && side(edge, x, y) == 0;
  }

  boolean touches(int edge, Cell cell) {
    if (!overlaps(edge, cell.west(), cell.east())
        || !overlaps(edge + 1, cell.south(), cell.north())) {
      return false;
    }
    // The edge's line misses the cell if the diagonal that runs across it stays on one side.
    boolean rising = runsEast(edge) == runsNorth(edge);
    return side(edge, cell.west(), rising ? cell.north() : cell.south())
            * side(edge, cell.east(), rising ? cell.south() : cell.north())
        <= 0;
  }

  /**
   * Whether an edge crosses, an odd number of times, the path that goes north or south and then
   * east or west.
   */
  boolean parts(int edge, double fromX, double fromY, double x, double y) {
    return (spans(edge, fromX) && isLeft(edge, fromX, fromY) != isLeft(edge, fromX, y))
        != (spans(edge + 1, y) && isLeft(edge, fromX, y) != isLeft(edge, x, y));
  }

  boolean crossesRayEast(int edge, double x, double y) {
    return spans(edge + 1, y) && isLeft(edge, x, y) == runsNorth(edge);
  }

  /** Whether an edge overlaps a range, on the axis of the coordinate at offset {@code at}. */
  private boolean overlaps(int at, double low, double high) {
    return (xy[at] >= low || xy[at + 2] >= low) && (xy[at] <= high || xy[at + 2] <= high);
  }

  /** Whether an edge's ends are on either side of a nudged coordinate. */
  private boolean spans(int at, double value) {
    return (xy[at] > value) != (xy[at + 2] > value);
  }

  /** Whether a nudged point is left of an edge. */
  private boolean isLeft(int edge, double x, double y) {
    int side = side(edge, x, y);
    if (side != 0) {
      return side > 0;
    }
    return xy[edge + 1] == xy[edge + 3] ? runsEast(edge) : !runsNorth(edge);
  }

  private boolean runsEast(int edge) {
    return xy[edge] < xy[edge + 2];
  }

  private boolean runsNorth(int edge) {
    return xy[edge + 1] < xy[edge + 3];
  }

  private int side(int edge, double x, double y) {
    return Orientation.of(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], x, y);
  }
}
