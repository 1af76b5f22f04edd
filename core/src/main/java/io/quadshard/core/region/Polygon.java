package io.quadshard.core.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import java.util.List;
import java.util.Optional;

/**
 * A query's polygon. Its rings test points and cells, and it becomes a shape only to be compared
 * with one.
 */
final class Polygon implements Region {
  private final Region rings;
  private final Space space;
  private final List<double[]> drawn;
  private Optional<Shape> shape = Optional.empty();
  private boolean isConverted;

  Polygon(Region rings, Space space, List<double[]> drawn) {
    this.rings = rings;
    this.space = space;
    this.drawn = drawn;
  }

  /**
   * Empty if it crosses itself. Its rings then go by the even-odd rule, which a repair need not
   * keep.
   */
  Optional<Shape> toShape() {
    if (!isConverted) {
      isConverted = true;
      Drawing drawing =
          new Drawing(space, List.of(drawn.stream().map(Drawing::closed).toList()), List.of());
      shape =
          drawing.ringsCrossMoreThan(0)
              ? Optional.empty()
              : Optional.of(new Shape(drawing, List.of()));
    }
    return shape;
  }

  @Override
  public boolean contains(double x, double y) {
    return rings.contains(x, y);
  }

  @Override
  public Region narrow(Cell cell) {
    return rings.narrow(cell);
  }

  @Override
  public List<Cell> cover() {
    return rings.cover();
  }

  @Override
  public int complexity() {
    return rings.complexity();
  }
}
