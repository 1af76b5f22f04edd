package io.quadshard.formats.shape;

import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.v1.Shape;

/** The application of an import's flags to the shapes of its file. */
public final class ImportedShapes {
  private ImportedShapes() {}

  public static Shape adjust(Shape shape, ImportFlags flags) throws BadRow {
    if (ShapeCodec.vertices(shape) == 0) {
      throw new BadRow("its geometry is empty");
    }
    Shape.Builder adjusted = (flags.swapAxes ? ShapeParts.swapAxes(shape) : shape).toBuilder();
    return (shape.getAntimeridianValue() == 0
            ? adjusted.setAntimeridian(flags.antimeridian)
            : adjusted)
        .build();
  }
}
