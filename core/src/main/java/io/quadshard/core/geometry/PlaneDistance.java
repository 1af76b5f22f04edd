package io.quadshard.core.geometry;

import java.util.List;

/** Euclidean distance from a point. */
record PlaneDistance(double originX, double originY) implements DistanceFunction {
  /** Covers the last-place disagreement between the two formulas in {@link #length}. */
  private static final double SLACK = 1e-14;

  @Override
  public double distanceTo(double x, double y) {
    return length(x - originX, y - originY);
  }

  @Override
  public double sortKey(double x, double y) {
    return distanceTo(x, y);
  }

  @Override
  public double leastSortKey(Cell cell) {
    return distanceTo(cell.clampX(originX), cell.clampY(originY)) * (1 - SLACK);
  }

  @Override
  public double greatestSortKey(Cell cell) {
    double dx = Math.max(originX - cell.west(), cell.east() - originX);
    double dy = Math.max(originY - cell.south(), cell.north() - originY);
    return length(dx, dy) * (1 + SLACK);
  }

  @Override
  public double sortKeyWithin(double distance) {
    return Math.nextUp(distance);
  }

  @Override
  public double sortKeyBeyond(double distance) {
    return distance;
  }

  @Override
  public List<Cell> cover(double distance) {
    double reach = Math.nextUp(distance * (1 + SLACK));
    return List.of(
        new Cell(
            Math.nextDown(originX - reach),
            Math.nextDown(originY - reach),
            Math.nextUp(originX + reach),
            Math.nextUp(originY + reach)));
  }

  private static double length(double dx, double dy) {
    double square = dx * dx + dy * dy;
    // hypot is slower, but survives where the squares overflow or vanish.
    return square > 1e-290 && square < 1e290 ? Math.sqrt(square) : Math.hypot(dx, dy);
  }

  @Override
  public double distanceToEdge(double x0, double y0, double x1, double y1) {
    double length = length(x1 - x0, y1 - y0);
    double east = (x1 - x0) / length;
    double north = (y1 - y0) / length;
    double along = (originX - x0) * east + (originY - y0) * north;
    double toEnds = Math.min(distanceTo(x0, y0), distanceTo(x1, y1));
    return along > 0 && along < length
        ? Math.min(toEnds, Math.abs((originX - x0) * north - (originY - y0) * east))
        : toEnds;
  }
}
