package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import java.util.List;

/**
 * A region shifted by 360 degrees of longitude, for polygons that cross the antimeridian. Rounding
 * the sum is monotonic, so a point in a cell stays in the shifted cell.
 */
record Shifted(Region inner, double degrees) implements Region {
  @Override
  public boolean contains(double x, double y) {
    return inner.contains(x + degrees, y);
  }

  @Override
  public Region narrow(Cell cell) {
    Region narrowed = inner.narrow(cell.shifted(degrees));
    return narrowed instanceof Constant ? narrowed : new Shifted(narrowed, degrees);
  }

  /** Each cell is widened, as a point that is just outside it can be rounded into it. */
  @Override
  public List<Cell> cover() {
    return inner.cover().stream()
        .map(cell -> cell.shifted(-degrees - 1e-9).span(cell.shifted(-degrees + 1e-9)))
        .toList();
  }

  @Override
  public int complexity() {
    return inner.complexity();
  }
}
