package io.quadshard.cli.command;

import io.quadshard.client.Shapes;
import io.quadshard.formats.region.RegionText;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Region;
import io.quadshard.v1.Ring;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options that build a region. With none, it is everywhere. */
final class RegionOptions {
  private static final String BOX = "WEST,SOUTH,EAST,NORTH";
  private static final String CIRCLE = "X,Y,RADIUS";

  @Spec(Spec.Target.MIXEE)
  CommandSpec spec;

  @Option(
      names = "--box",
      paramLabel = BOX,
      description = "A box. Shapes can be repeated, and a record may be in any of them.")
  List<String> boxes = new ArrayList<>();

  @Option(
      names = "--circle",
      paramLabel = CIRCLE,
      description = "A circle. On the globe the radius is in metres, or ends in km or mi.")
  List<String> circles = new ArrayList<>();

  @Option(
      names = "--polygon",
      paramLabel = "'X,Y X,Y ...'",
      description = "A polygon's outline, then any holes, each after a ';'.")
  List<String> polygons = new ArrayList<>();

  @Option(
      names = "--region",
      paramLabel = "WKT|FILE",
      description = "Polygons, as WKT or GeoJSON, given here or in a file.")
  List<String> regions = new ArrayList<>();

  @Option(names = "--all", description = "A record must be in all of the shapes.")
  boolean all;

  @Option(names = "--outside", description = "Take what is outside the region instead.")
  boolean outside;

  Region region() {
    List<Region> shapes = new ArrayList<>();
    for (String box : boxes) {
      double[] sides = Numbers.list(spec, "--box", BOX, box);
      shapes.add(Shapes.box(sides[0], sides[1], sides[2], sides[3]));
    }
    for (String circle : circles) {
      double[] values = Numbers.list(spec, "--circle", CIRCLE, circle);
      shapes.add(Shapes.circle(values[0], values[1], values[2]));
    }
    polygons.forEach(polygon -> shapes.add(polygon(polygon)));
    regions.forEach(region -> shapes.add(read(region)));
    if (shapes.isEmpty() && (all || outside)) {
      throw new ParameterException(
          spec.commandLine(), "--all and --outside need a --box, --circle, --polygon or --region");
    }
    Region[] parts = shapes.toArray(Region[]::new);
    Region region =
        parts.length == 1
            ? parts[0]
            : all || parts.length == 0 ? Shapes.allOf(parts) : Shapes.anyOf(parts);
    return outside ? Shapes.outside(region) : region;
  }

  private Region read(String text) {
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
      throw new ParameterException(spec.commandLine(), "--region " + shown + ": " + e.getMessage());
    }
  }

  private Region polygon(String text) {
    Ring[] rings = Stream.of(text.split(";", -1)).map(this::ring).toArray(Ring[]::new);
    return Shapes.polygon(rings[0], Arrays.copyOfRange(rings, 1, rings.length));
  }

  private Ring ring(String text) {
    return Shapes.ring(
        Stream.of(text.strip().split("(?<![,\\s])\\s+", -1))
            .flatMapToDouble(point -> Arrays.stream(Numbers.list(spec, "--polygon", "X,Y", point)))
            .toArray());
  }
}
