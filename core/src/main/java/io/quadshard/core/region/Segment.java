package io.quadshard.core.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The straight line between two positions of a record. On the globe it goes the short way round.
 */
public final class Segment {
  /** No shape reaches further, and geometry on larger numbers overflows. */
  private static final Cell FINITE = new Cell(-1e151, -1e151, 1e151, 1e151);

  private final Space space;
  private final double[] path;
  private @Nullable Shape shape;

  public Segment(Space space, double x0, double y0, double x1, double y1) {
    double toX = space == Space.GEO && Math.abs(x1 - x0) > 180 ? x1 - Math.copySign(360, x1) : x1;
    this.space = space;
    this.path =
        new double[] {FINITE.clampX(x0), FINITE.clampY(y0), FINITE.clampX(toX), FINITE.clampY(y1)};
  }

  /** Cells that between them hold it. */
  public List<Cell> cover() {
    Cell drawn = Cell.around(path[0], path[1], path[2], path[3]);
    return space.bounds().contains(drawn) ? List.of(drawn) : shape().bounds();
  }

  /** Whether it starts outside a region, and meets it. */
  public boolean crosses(Region region) {
    return !region.contains(path[0], path[1])
        && Relation.MEETS.holds(shape(), region, Effort.UNMETERED);
  }

  private Shape shape() {
    if (shape == null) {
      shape = new Shape(new Drawing(space, List.of(), List.of(path)), List.of());
    }
    return shape;
  }
}
