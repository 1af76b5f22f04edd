package io.quadshard.core.geometry;

import java.util.ArrayList;
import java.util.List;

/** A collection's coordinate system: the globe or the plane. */
public enum Space {
  /** Longitude and latitude in degrees; distances in metres along a great circle. */
  GEO,
  /** Any finite x and y; Euclidean distances in the same unit. */
  PLANE;

  private static final double INFINITY = Double.POSITIVE_INFINITY;

  /** The cell that holds every valid point. */
  public Cell bounds() {
    return this == GEO
        ? new Cell(-180, -90, 180, 90)
        : new Cell(-INFINITY, -INFINITY, INFINITY, INFINITY);
  }

  /** The distance function whose origin is (x, y). */
  public DistanceFunction distanceFrom(double x, double y) {
    return this == GEO ? new SphereDistance(x, y) : new PlaneDistance(x, y);
  }

  /** Cells that between them hold every valid point within a distance of a cell. */
  public List<Cell> near(Cell cell, double distance) {
    if (this == PLANE) {
      Cell grown = cell.grown(distance * (1 + 1e-12));
      return List.of(
          new Cell(
              Math.nextDown(grown.west()),
              Math.nextDown(grown.south()),
              Math.nextUp(grown.east()),
              Math.nextUp(grown.north())));
    }
    // The farther from the equator, the more degrees a distance spans.
    double y = Math.max(Math.abs(cell.south()), Math.abs(cell.north()));
    Cell round = distanceFrom(0, y).cover(distance).get(0);
    double across = round.east();
    double along = round.north() - y + 1e-9;
    Cell grown =
        new Cell(
            cell.west() - across, cell.south() - along, cell.east() + across, cell.north() + along);
    List<Cell> cells = new ArrayList<>(List.of(bounds().clamp(grown)));
    if (grown.west() <= -180) {
      cells.add(bounds().clamp(grown.shifted(360)));
    }
    if (grown.east() >= 180) {
      cells.add(bounds().clamp(grown.shifted(-360)));
    }
    return cells;
  }

  /** No point of a finite cell is farther than this from its middle. */
  public double radiusOf(Cell cell) {
    double width = cell.east() - cell.west();
    double height = cell.north() - cell.south();
    if (this == PLANE) {
      return Math.hypot(width, height) / 2 * (1 + 1e-9)
          + Math.ulp(cell.middleX())
          + Math.ulp(cell.middleY());
    }
    // No path across the cell is longer than it would be at the cell's widest latitude.
    double widest = Math.cos(Math.toRadians(cell.clampY(0)));
    return SphereDistance.RADIUS_METRES * Math.toRadians(Math.hypot(width * widest, height)) / 2
        + 1e-5;
  }
}
