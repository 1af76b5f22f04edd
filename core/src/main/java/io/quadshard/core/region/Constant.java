package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;

/** The two constant regions: every point, and none. */
enum Constant implements Region {
  ALL,
  NONE;

  static Constant of(boolean inside) {
    return inside ? ALL : NONE;
  }

  @Override
  public boolean contains(double x, double y) {
    return this == ALL;
  }

  @Override
  public Region narrow(Cell cell) {
    return this;
  }
}
