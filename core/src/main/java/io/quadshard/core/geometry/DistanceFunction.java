package io.quadshard.core.geometry;

import java.util.List;

/**
 * The distance from one fixed origin to any point or cell. {@link #distanceTo} alone decides what
 * is in a circle and what is nearest. A <em>sort key</em> is a cheaper measure that grows with
 * distance, apart from rounding. The thresholds that sort keys are compared with allow for that
 * rounding, so a sort key can save computing a distance or prune a cell, and never contradicts the
 * distance.
 */
public sealed interface DistanceFunction permits PlaneDistance, SphereDistance {
  double originX();

  double originY();

  double distanceTo(double x, double y);

  /** The distance to the nearest point of an edge, which is straight in x and y. */
  double distanceToEdge(double x0, double y0, double x1, double y1);

  double sortKey(double x, double y);

  /** The sort key of a cell's nearest point. */
  double leastSortKey(Cell cell);

  /** The sort key of a cell's farthest point. */
  double greatestSortKey(Cell cell);

  /** A point with a lower sort key than this is certainly within the distance. */
  double sortKeyWithin(double distance);

  /** A point with a higher sort key than this is certainly beyond the distance. */
  double sortKeyBeyond(double distance);

  /** Cells that between them hold every point within a distance. */
  List<Cell> cover(double distance);
}
