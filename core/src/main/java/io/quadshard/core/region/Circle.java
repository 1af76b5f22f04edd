package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Ruler;
import java.util.List;

/** The points no farther than a radius from a ruler's origin. */
record Circle(Ruler ruler, double radius) implements Region {
  @Override
  public boolean contains(double x, double y) {
    return ruler.distanceTo(x, y) <= radius;
  }

  @Override
  public Region narrow(Cell cell) {
    if (ruler.lowerBound(cell) > radius) {
      return Constant.NONE;
    }
    // One corner outside settles it, and is cheaper to find than the upper bound.
    boolean inside = contains(cell.west(), cell.south()) && ruler.upperBound(cell) <= radius;
    return inside ? Constant.ALL : this;
  }

  @Override
  public List<Cell> cover() {
    return ruler.cover(radius);
  }
}
