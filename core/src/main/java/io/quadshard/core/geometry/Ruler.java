package io.quadshard.core.geometry;

import java.util.List;

/**
 * Measures from one origin. {@link #distanceTo} alone decides what is in a circle and what is
 * nearest. A <em>rank</em> is a cheaper measure that grows with distance, but for rounding. The
 * thresholds that ranks are held against allow for that, so a rank can spare a distance or prune a
 * cell, and never contradicts one.
 */
public sealed interface Ruler permits PlaneRuler, SphereRuler {
  double distanceTo(double x, double y);

  double rank(double x, double y);

  /** That of a cell's nearest point. */
  double leastRank(Cell cell);

  /** That of a cell's farthest point. */
  double greatestRank(Cell cell);

  /** What has a lower rank than this is certainly within the distance. */
  double rankWithin(double distance);

  /** What has a higher rank than this is certainly beyond the distance. */
  double rankBeyond(double distance);

  /** Cells that between them hold every point within a distance. */
  List<Cell> cover(double distance);
}
