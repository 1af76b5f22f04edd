package io.quadshard.cli.command;

import io.quadshard.formats.region.RegionText;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;

/** A reader of the shape that an argument gives as WKT or GeoJSON, or names a file of. */
final class ShapeOption {
  /** The values of {@code --antimeridian}. */
  enum Jump {
    CROSS(Shape.Antimeridian.ANTIMERIDIAN_CROSS),
    FLAT(Shape.Antimeridian.ANTIMERIDIAN_FLAT);

    static final String HELP =
        "For an edge that jumps, as from longitude 179 to -179: cross to go the short way, or flat to go the long way.";

    final Shape.Antimeridian meaning;

    Jump(Shape.Antimeridian meaning) {
      this.meaning = meaning;
    }
  }

  private ShapeOption() {}

  static Shape read(CommandSpec spec, String option, String text) {
    try {
      if (RegionText.isInline(text)) {
        return RegionText.parse(text);
      }
      Path file = Path.of(text);
      if (!Files.isReadable(file) || Files.isDirectory(file)) {
        throw new IOException("it is not WKT, and cannot be read: " + BadInput.whyUnreadable(file));
      }
      try (InputStream in = Files.newInputStream(file)) {
        return RegionText.read(in);
      }
    } catch (IOException | InvalidPathException e) {
      String shown = RegionText.isInline(text) || text.length() > 256 ? BadInput.quote(text) : text;
      throw new ParameterException(
          spec.commandLine(), option + " " + shown + ": " + e.getMessage());
    }
  }

  static Shape with(Shape shape, @Nullable Jump jump) {
    return jump == null ? shape : shape.toBuilder().setAntimeridian(jump.meaning).build();
  }
}
