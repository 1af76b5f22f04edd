package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import java.util.List;

/** The points within a distance of a shape. */
record Corridor(Shape shape, double distance, List<Cell> cover) implements Region {
  /**
   * The distance to an edge on the globe costs as much as so many tests of which side a point is
   * on.
   */
  private static final int DISTANCE_COST = 64;

  Corridor(Shape shape, double distance) {
    this(shape, distance, shape.space().near(shape.envelope(), distance));
  }

  @Override
  public boolean contains(double x, double y) {
    return shape.distance(shape.space().distanceFrom(x, y), distance, Effort.UNMETERED) <= distance;
  }

  @Override
  public Region narrow(Cell cell) {
    Space space = shape.space();
    // This prunes a long thin cell, and the distance from its middle decides a compact one.
    if (space.near(cell, distance).stream().allMatch(near -> shape.narrow(near).isNowhere())) {
      return Constant.NONE;
    }
    if (shape.narrow(cell).isEverywhere()) {
      return Constant.ALL;
    }
    double radius = space.radiusOf(cell);
    if (!Double.isFinite(radius)) {
      return this;
    }
    double gap =
        shape.distance(
            space.distanceFrom(cell.middleX(), cell.middleY()),
            distance + radius,
            Effort.UNMETERED);
    return gap > distance + radius ? Constant.NONE : gap + radius < distance ? Constant.ALL : this;
  }

  @Override
  public int complexity() {
    return DISTANCE_COST * shape.complexity();
  }
}
