package io.quadshard.cli.command;

import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.formats.region.RegionText;
import io.quadshard.formats.text.Decoder;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Zones;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * The options that say what a watch or a hook follows its records against, and which events it
 * wants.
 */
final class FenceOptions {
  enum KindName {
    ENTER,
    EXIT,
    MOVE,
    DWELL,
    CROSS
  }

  @Spec(Spec.Target.MIXEE)
  CommandSpec spec;

  @Mixin Selection selection;

  @Option(
      names = "--fences",
      paramLabel = "FILE",
      description =
          "Many fences: GeoJSON, whose features are named by their ids or names; or lines of a name, and then its shapes and conditions as options.")
  @Nullable Path file;

  @Option(
      names = "--zones",
      paramLabel = "COLLECTION",
      description = "Take each record of this collection as a fence.")
  @Nullable String zones;

  @Option(
      names = "--zone-filter",
      paramLabel = "EXPRESSION",
      converter = FilterExpression.Converter.class,
      description = "Only the zones that pass this. It is written as --filter is.")
  List<Condition> zoneFilters = new ArrayList<>();

  @Option(
      names = "--within",
      paramLabel = "DISTANCE",
      description =
          "Widen each zone by this, which makes a circle of a point. On the globe it is in metres, or ends in km or mi.")
  @Nullable String within;

  @Option(
      names = "--kinds",
      split = ",",
      paramLabel = "KIND",
      description = "Which events to give, of enter, exit, move, cross, and for a hook dwell.")
  List<KindName> kinds = new ArrayList<>();

  List<FenceEvent.Kind> kinds() {
    return kinds.stream().map(name -> FenceEvent.Kind.valueOf("KIND_" + name)).toList();
  }

  /** Empty unless they name a collection of zones. */
  Optional<Zones> zones() {
    if (zones == null) {
      require(zoneFilters.isEmpty() && within == null, "--zone-filter and --within need --zones");
      return Optional.empty();
    }
    require(file == null && !hasRegion(), "with --zones, give no other region or fences");
    return Optional.of(
        Zones.newBuilder()
            .setCollection(zones)
            .addAllWhere(zoneFilters)
            .setDistance(within == null ? 0 : Numbers.distance(spec, "--within", within))
            .build());
  }

  private boolean hasRegion() {
    return !selection.region.region().equals(Shapes.everywhere());
  }

  List<Condition> conditions() {
    return List.of(selection.conditions());
  }

  /** Those of the file, or else one called "fence". None has the {@link #conditions}. */
  List<Fence> fences() throws IOException {
    if (file == null) {
      return List.of(Query.in(selection.region.region()).asFence("fence"));
    }
    require(!selection.region.hasShapes(), "with --fences, shapes go in the file");
    if (isGeoJson(file)) {
      return features(file);
    }
    Line line = new Line();
    return OptionLines.read(file, line, () -> line.selection.query().asFence(line.name));
  }

  private static boolean isGeoJson(Path file) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      char[] head = new char[256];
      return RegionText.isJson(
          new String(
              head,
              0,
              Math.max(0, new BufferedReader(Decoder.open(in, null, any -> {})).read(head))));
    }
  }

  /** Features with the same name are one fence. */
  private List<Fence> features(Path geoJson) {
    return ShapeOption.read(spec, "--fences", geoJson.toString(), selection.region.swapsAxes)
        .stream()
        .collect(
            Collectors.groupingBy(RegionText.Zone::name, LinkedHashMap::new, Collectors.toList()))
        .entrySet()
        .stream()
        .map(
            named ->
                Query.in(selection.region.qualified(selection.region.drawn(named.getValue())))
                    .asFence(named.getKey()))
        .toList();
  }

  private void require(boolean holds, String mistake) {
    if (!holds) {
      throw new ParameterException(spec.commandLine(), mistake);
    }
  }

  /** One line of the file of fences. */
  static final class Line {
    @Parameters(index = "0", paramLabel = "NAME")
    String name;

    @Mixin Selection selection;
  }
}
