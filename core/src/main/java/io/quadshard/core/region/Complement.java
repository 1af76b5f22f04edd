package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;

/** The complement of a region (NOT). */
record Complement(Region inner) implements Region {
  @Override
  public boolean contains(double x, double y) {
    return !inner.contains(x, y);
  }

  @Override
  public Region narrow(Cell cell) {
    return Region.outside(inner.narrow(cell));
  }

  @Override
  public int complexity() {
    return inner.complexity();
  }
}
