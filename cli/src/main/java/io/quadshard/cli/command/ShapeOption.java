package io.quadshard.cli.command;

import io.quadshard.formats.region.RegionChecks;
import io.quadshard.formats.region.RegionText;
import io.quadshard.formats.shape.ShapeParts;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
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

  /** Its features, checked if the command's collection is on the globe. */
  static List<RegionText.Zone> read(
      CommandSpec spec, String option, String text, boolean swapsAxes) {
    try {
      List<RegionText.Zone> zones =
          parse(text).stream()
              .map(
                  zone ->
                      swapsAxes
                          ? new RegionText.Zone(
                              zone.place(), zone.name(), ShapeParts.swapAxes(zone.shape()))
                          : zone)
              .toList();
      Optional<String> fault =
          zones.stream()
              .flatMap(zone -> RegionChecks.offTheGlobe(zone.shape()).map(zone::about).stream())
              .findFirst();
      if (fault.isPresent() && isOnGlobe(spec, false)) {
        throw new IOException(fault.get());
      }
      return zones;
    } catch (IOException | InvalidPathException e) {
      String shown = RegionText.isInline(text) || text.length() > 256 ? BadInput.quote(text) : text;
      throw new ParameterException(
          spec.commandLine(), option + " " + shown + ": " + e.getMessage());
    }
  }

  private static List<RegionText.Zone> parse(String text) throws IOException {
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
  }

  /**
   * It costs a call, so it is asked only once something looks wrong. A line of a file of options
   * cannot tell.
   */
  private static boolean isOnGlobe(CommandSpec spec, boolean ifUnknown) {
    return spec.commandLine().getCommand() instanceof ClientCommand command
        ? command.isOnGlobe()
        : ifUnknown;
  }

  /** Says if a polygon's edge goes the long way round, which its writer has seldom meant. */
  static void warnOfJumps(CommandSpec spec, List<RegionText.Zone> zones) {
    zones.stream()
        .filter(zone -> zone.shape().getAntimeridianValue() == 0)
        .flatMap(
            zone ->
                zone.shape().getPolygonsList().stream()
                    .flatMap(polygon -> RegionChecks.jump(polygon).map(zone::about).stream()))
        .findFirst()
        .filter(warning -> isOnGlobe(spec, true))
        .ifPresent(
            warning ->
                spec.commandLine()
                    .getErr()
                    .println(
                        "quadshard: warning: "
                            + warning
                            + "; --antimeridian cross goes the short way, and flat keeps this"));
  }

  static Shape with(Shape shape, @Nullable Jump jump) {
    return jump == null ? shape : shape.toBuilder().setAntimeridian(jump.meaning).build();
  }
}
