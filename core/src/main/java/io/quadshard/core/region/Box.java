package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import java.util.List;

/** A closed box that does not cross the antimeridian. */
record Box(Cell box) implements Region {
  @Override
  public boolean contains(double x, double y) {
    return box.contains(x, y);
  }

  @Override
  public Region narrow(Cell cell) {
    return !box.intersects(cell) ? Constant.NONE : box.contains(cell) ? Constant.ALL : this;
  }

  @Override
  public List<Cell> cover() {
    return List.of(box);
  }
}
