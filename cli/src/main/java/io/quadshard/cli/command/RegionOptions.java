package io.quadshard.cli.command;

import io.quadshard.client.Geometries;
import io.quadshard.client.Shapes;
import io.quadshard.formats.region.RegionText;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options that build a region. With none, it is everywhere. */
final class RegionOptions {
  private static final String BOX = "WEST,SOUTH,EAST,NORTH";
  private static final String CIRCLE = "X,Y,RADIUS";

  private static final String SECTOR = "X,Y,RADIUS,FROM,TO";
  private static final Pattern TILE = Pattern.compile("(\\d{1,2})/(\\d{1,10})/(\\d{1,10})");

  /** The values of {@code --relation}. */
  enum Lie {
    MEETS(Relation.RELATION_MEETS),
    WITHIN(Relation.RELATION_WITHIN),
    CONTAINS(Relation.RELATION_CONTAINS);

    final Relation relation;

    Lie(Relation relation) {
      this.relation = relation;
    }
  }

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
      description = "Polygons, lines or points, as WKT or GeoJSON, given here or in a file.")
  List<String> regions = new ArrayList<>();

  @Option(
      names = "--point",
      paramLabel = "X,Y",
      description = "A point, as in asking which zone it is in.")
  List<String> points = new ArrayList<>();

  @Option(names = "--line", paramLabel = "'X,Y X,Y ...'", description = "A line; see --corridor.")
  List<String> lines = new ArrayList<>();

  @Option(
      names = "--stored",
      paramLabel = "COLLECTION/ID",
      description = "The shape of a stored record.")
  List<String> stored = new ArrayList<>();

  @Option(
      names = "--sector",
      paramLabel = SECTOR,
      description =
          "The part of a circle from one bearing clockwise to another, in degrees from north.")
  List<String> sectors = new ArrayList<>();

  @Option(names = "--geohash", paramLabel = "HASH", description = "The box of a geohash.")
  List<String> geohashes = new ArrayList<>();

  @Option(names = "--tile", paramLabel = "ZOOM/X/Y", description = "The box of a map tile.")
  List<String> tiles = new ArrayList<>();

  @Option(
      names = "--corridor",
      paramLabel = "DISTANCE",
      description =
          "Take all within this distance of each --line, --polygon, --region or --stored.")
  @Nullable String corridor;

  @Option(names = "--antimeridian", paramLabel = "WAY", description = ShapeOption.Jump.HELP)
  ShapeOption.@Nullable Jump jump;

  @Option(
      names = "--swap-axes",
      description = "A --region, or a GeoJSON file of fences, has the latitude first.")
  boolean swapsAxes;

  @Option(
      names = "--relation",
      paramLabel = "RELATION",
      description =
          "Which stored shapes match: each that meets the region (the default), is within it, or contains it.")
  @Nullable Lie lie;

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
    for (String point : points) {
      double[] xy = Numbers.list(spec, "--point", "X,Y", point);
      shapes.add(Shapes.point(xy[0], xy[1]));
    }
    for (String sector : sectors) {
      double[] values = Numbers.list(spec, "--sector", SECTOR, sector);
      shapes.add(Shapes.sector(values[0], values[1], values[2], values[3], values[4]));
    }
    geohashes.forEach(hash -> shapes.add(Shapes.geohash(hash)));
    tiles.forEach(tile -> shapes.add(tile(tile)));
    int plain = shapes.size();
    polygons.forEach(
        polygon -> shapes.add(drawn(List.of(new RegionText.Zone("", "", polygon(polygon))))));
    lines.forEach(line -> shapes.add(drawn(Geometries.line(coordinates("--line", line)))));
    regions.forEach(
        region -> shapes.add(drawn(ShapeOption.read(spec, "--region", region, swapsAxes))));
    stored.forEach(name -> shapes.add(named(name)));
    if (corridor != null && (plain > 0 || shapes.isEmpty())) {
      throw new ParameterException(
          spec.commandLine(),
          "--corridor goes with --line, --polygon, --region and --stored, and no other shape");
    }
    if (shapes.isEmpty() && (all || outside)) {
      throw new ParameterException(
          spec.commandLine(), "--all and --outside need a --box, --circle, --polygon or --region");
    }
    Region[] parts = shapes.toArray(Region[]::new);
    Region region =
        parts.length == 1
            ? parts[0]
            : all || parts.length == 0 ? Shapes.allOf(parts) : Shapes.anyOf(parts);
    return qualified(region);
  }

  boolean hasShapes() {
    return !Stream.of(
            boxes, circles, polygons, regions, points, lines, stored, sectors, geohashes, tiles)
        .allMatch(List::isEmpty);
  }

  /** A region under --outside and --relation. */
  Region qualified(Region shapes) {
    Region region = outside ? Shapes.outside(shapes) : shapes;
    return lie == null ? region : region.toBuilder().setRelation(lie.relation).build();
  }

  /** The region of some features, under the options that apply to a drawn shape. */
  Region drawn(List<RegionText.Zone> zones) {
    Region region = drawn(RegionText.join(zones));
    if (region.hasPolygon() || region.hasAnyOf()) {
      ShapeOption.warnOfJumps(spec, zones);
    }
    return region;
  }

  private Region drawn(Shape given) {
    Shape shape = ShapeOption.with(given, jump);
    return corridor == null
        ? RegionText.toRegion(shape)
        : Shapes.corridor(shape, Numbers.distance(spec, "--corridor", corridor));
  }

  private Region named(String text) {
    String[] parts = text.split("/", 2);
    if (parts.length < 2) {
      throw new ParameterException(
          spec.commandLine(),
          "--stored has " + BadInput.quote(text) + ", which is not COLLECTION/ID");
    }
    return corridor == null
        ? Shapes.stored(parts[0], parts[1])
        : Shapes.corridor(parts[0], parts[1], Numbers.distance(spec, "--corridor", corridor));
  }

  private Region tile(String text) {
    Matcher parts = TILE.matcher(text.strip());
    if (!parts.matches()) {
      throw new ParameterException(
          spec.commandLine(), "--tile has " + BadInput.quote(text) + ", which is not ZOOM/X/Y");
    }
    int[] numbers =
        IntStream.rangeClosed(1, 3)
            .map(i -> (int) Math.min(Integer.MAX_VALUE, Long.parseLong(parts.group(i))))
            .toArray();
    return Shapes.tile(numbers[0], numbers[1], numbers[2]);
  }

  private Shape polygon(String text) {
    Ring[] rings =
        Stream.of(text.split(";", -1))
            .map(ring -> Shapes.ring(coordinates("--polygon", ring)))
            .toArray(Ring[]::new);
    return Geometries.polygon(rings[0], Arrays.copyOfRange(rings, 1, rings.length));
  }

  private double[] coordinates(String option, String text) {
    return Stream.of(text.strip().split("(?<![,\\s])\\s+", -1))
        .flatMapToDouble(point -> Arrays.stream(Numbers.list(spec, option, "X,Y", point)))
        .toArray();
  }
}
