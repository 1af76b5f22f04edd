package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;

/**
 * A region seen one turn of the globe away. Rounding the sum is monotonic, so a point in a cell
 * stays in the shifted cell.
 */
record Shifted(Region inner, double degrees) implements Region {
  @Override
  public boolean contains(double x, double y) {
    return inner.contains(x + degrees, y);
  }

  @Override
  public Region narrow(Cell cell) {
    Region narrowed =
        inner.narrow(
            new Cell(cell.west() + degrees, cell.south(), cell.east() + degrees, cell.north()));
    return narrowed instanceof Constant ? narrowed : new Shifted(narrowed, degrees);
  }
}
