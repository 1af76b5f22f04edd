package io.quadshard.core.geometry;

import java.util.List;

/**
 * Measures from one origin. {@link #distanceTo} alone decides what is in a circle and what is
 * nearest; the bounds on cells only prune, and are rounded outward so that they never contradict
 * it.
 */
public sealed interface Ruler permits PlaneRuler, SphereRuler {
  double distanceTo(double x, double y);

  /** Never more than the distance to any point of the cell. */
  double lowerBound(Cell cell);

  /** Never less than the distance to any point of the cell. */
  double upperBound(Cell cell);

  /** Cells that between them hold every point within a distance. */
  List<Cell> cover(double distance);
}
