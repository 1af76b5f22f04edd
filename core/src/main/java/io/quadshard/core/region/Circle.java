package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Ruler;
import java.util.List;

/** The points no farther than a radius from a ruler's origin. */
record Circle(Ruler ruler, double radius, double rankWithin, double rankBeyond) implements Region {
  Circle(Ruler ruler, double radius) {
    this(ruler, radius, ruler.rankWithin(radius), ruler.rankBeyond(radius));
  }

  @Override
  public boolean contains(double x, double y) {
    double rank = ruler.rank(x, y);
    return rank < rankWithin || (rank <= rankBeyond && ruler.distanceTo(x, y) <= radius);
  }

  @Override
  public Region narrow(Cell cell) {
    if (ruler.leastRank(cell) > rankBeyond) {
      return Constant.NONE;
    }
    return ruler.greatestRank(cell) < rankWithin ? Constant.ALL : this;
  }

  @Override
  public List<Cell> cover() {
    return ruler.cover(radius);
  }
}
