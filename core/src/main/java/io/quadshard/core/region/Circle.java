package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import java.util.List;

/** The points no farther than a radius from a distance function's origin. */
record Circle(DistanceFunction distance, double radius, double sortKeyWithin, double sortKeyBeyond)
    implements Region {
  Circle(DistanceFunction distance, double radius) {
    this(distance, radius, distance.sortKeyWithin(radius), distance.sortKeyBeyond(radius));
  }

  @Override
  public boolean contains(double x, double y) {
    double sortKey = distance.sortKey(x, y);
    return sortKey < sortKeyWithin
        || (sortKey <= sortKeyBeyond && distance.distanceTo(x, y) <= radius);
  }

  @Override
  public Region narrow(Cell cell) {
    if (distance.leastSortKey(cell) > sortKeyBeyond) {
      return Constant.NONE;
    }
    return distance.greatestSortKey(cell) < sortKeyWithin ? Constant.ALL : this;
  }

  @Override
  public List<Cell> cover() {
    return distance.cover(radius);
  }
}
