package io.quadshard.core.geometry;

import java.util.List;

/**
 * Measures from one origin. {@link #distanceTo} alone decides what is in a circle and what is
 * nearest. A <em>sort key</em> is a cheaper measure that grows with distance, but for rounding. The
 * thresholds that sort keys are held against allow for that, so a sort key can spare a distance or
 * prune a cell, and never contradicts one.
 */
public sealed interface DistanceFunction permits PlaneDistance, SphereDistance {
  double distanceTo(double x, double y);

  double sortKey(double x, double y);

  /** That of a cell's nearest point. */
  double leastSortKey(Cell cell);

  /** That of a cell's farthest point. */
  double greatestSortKey(Cell cell);

  /** What has a lower sort key than this is certainly within the distance. */
  double sortKeyWithin(double distance);

  /** What has a higher sort key than this is certainly beyond the distance. */
  double sortKeyBeyond(double distance);

  /** Cells that between them hold every point within a distance. */
  List<Cell> cover(double distance);
}
