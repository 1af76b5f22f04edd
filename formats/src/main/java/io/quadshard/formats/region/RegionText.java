package io.quadshard.formats.region;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.geojson.JsonErrors;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.formats.shape.WktShapes;
import io.quadshard.formats.text.Decoder;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A parser of the WKT or GeoJSON that is given as a region, a shape, or a file of zones. */
public final class RegionText {
  /** Room for the most vertices that a region may have, however they are laid out. */
  private static final int CHARS = 64 << 20;

  private static final Pattern WKT =
      Pattern.compile(
          "(?is)\\s*+(?:SRID=\\d++;)?+\\s*+([A-Z]++\\s*+Z?+M?+\\s*+(?:\\(.*|EMPTY\\s*+))");

  private static final ObjectMapper JSON =
      new ObjectMapper(
          JsonFactory.builder()
              .streamReadConstraints(
                  StreamReadConstraints.builder()
                      .maxNestingDepth(100)
                      .maxTokenCount(12L * Limits.REGION_VERTICES)
                      .build())
              .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
              .enable(JsonReadFeature.ALLOW_TRAILING_COMMA)
              .build());

  /**
   * One feature, or the whole of some WKT.
   *
   * @param place names it in messages; empty if it is all that there is, and has no name
   * @param name its id or its name, or else its number
   */
  public record Zone(String place, String name, Shape shape) {
    /** A message about it. */
    public String about(String message) {
      return place.isEmpty() ? message : place + ": " + message;
    }
  }

  private RegionText() {}

  /** Whether an argument is a region itself, and not the name of a file. */
  public static boolean isInline(String text) {
    return text.stripLeading().startsWith("{") || WKT.matcher(text).matches();
  }

  /** Takes any encoding that an import does, gzipped or not. */
  public static List<Zone> read(InputStream bytes) throws IOException {
    Reader reader = Decoder.open(bytes, null, any -> {});
    StringBuilder text = new StringBuilder();
    char[] chunk = new char[1 << 16];
    for (int count; (count = reader.read(chunk)) >= 0; ) {
      if (text.append(chunk, 0, count).length() > CHARS) {
        throw new IOException("it is over the limit of " + CHARS + " characters");
      }
    }
    return parse(text.toString());
  }

  /** There is at least one, and each has a part. */
  public static List<Zone> parse(String text) throws IOException {
    Matcher wkt = WKT.matcher(text);
    List<Zone> zones = new ArrayList<>();
    if (wkt.matches()) {
      zones.add(new Zone("", "1", WktShapes.parse(wkt.group(1).strip())));
    } else if (isJson(text)) {
      List<JsonNode> features = new ArrayList<>();
      List<JsonNode> values = trees(text.replace('\u001e', ' '));
      values.forEach(value -> collect(value, features));
      // With none, the parser says what the first value lacks.
      for (JsonNode feature : features.isEmpty() ? values.subList(0, 1) : features) {
        zones.add(zone(feature, zones.size() + 1, features.size() > 1));
      }
    } else {
      throw new IOException(text.isBlank() ? "it is empty" : "it is neither WKT nor GeoJSON");
    }
    zones.removeIf(zone -> ShapeCodec.vertices(zone.shape) == 0);
    if (zones.isEmpty()) {
      throw new IOException("it has no polygon, line or point");
    }
    return zones;
  }

  public static boolean isJson(String text) {
    return text.stripLeading().startsWith("{") || text.stripLeading().startsWith("[");
  }

  /** Finds features and bare geometries, however they are wrapped. */
  private static void collect(JsonNode node, List<JsonNode> features) {
    if (node.path("type").asText().equalsIgnoreCase("Feature")
        || (node.has("type") && (node.has("coordinates") || node.has("geometries")))) {
      features.add(node);
    } else if (node.path("features").isArray()) {
      node.path("features").forEach(features::add);
    } else {
      node.forEach(inner -> collect(inner, features));
    }
  }

  private static Zone zone(JsonNode feature, int number, boolean isOneOfSeveral)
      throws IOException {
    Optional<String> name =
        Stream.concat(
                Stream.of(feature.path("id")),
                Stream.of("id", "name")
                    .flatMap(
                        key ->
                            feature.path("properties").properties().stream()
                                .filter(property -> property.getKey().equalsIgnoreCase(key))
                                .map(Map.Entry::getValue)))
            .filter(
                value -> value.isNumber() || (value.isTextual() && !value.textValue().isEmpty()))
            .map(JsonNode::asText)
            .findFirst();
    String place =
        name.isPresent() || isOneOfSeveral
            ? "feature " + number + name.map(own -> " (" + BadInput.quote(own) + ")").orElse("")
            : "";
    try {
      return new Zone(place, name.orElse(Integer.toString(number)), GeoJsonShapes.parse(feature));
    } catch (IOException e) {
      throw new IOException((place.isEmpty() ? "" : place + ": ") + e.getMessage(), e);
    }
  }

  private static List<JsonNode> trees(String text) throws IOException {
    List<JsonNode> values = new ArrayList<>();
    try (JsonParser json = JSON.createParser(text)) {
      while (json.nextToken() != null) {
        values.add(JSON.readTree(json));
      }
      return values;
    } catch (JsonProcessingException e) {
      throw new IOException(
          (e.getLocation() == null ? "" : "line " + e.getLocation().getLineNr() + ": ")
              + JsonErrors.describe(e),
          e);
    }
  }

  /** All of some zones as one shape. */
  public static Shape join(List<Zone> zones) {
    Shape.Builder all = Shape.newBuilder();
    zones.forEach(zone -> all.mergeFrom(zone.shape));
    return all.build();
  }

  /** The polygon less its flat holes; empty if its outline is flat. */
  private static Optional<Polygon> withoutSlivers(Polygon polygon) {
    Predicate<Ring> hasArea =
        ring -> io.quadshard.core.region.Region.enclosesArea(RegionChecks.coordinates(ring));
    return Optional.of(polygon)
        .filter(own -> hasArea.test(own.getRings(0)))
        .map(
            own ->
                Polygon.newBuilder()
                    .addAllRings(own.getRingsList().stream().filter(hasArea).toList())
                    .build());
  }

  /**
   * Flat slivers are left out, unless there is nothing else. Polygons alone become a query's
   * polygons, whose long edges need no flag.
   */
  public static Region toRegion(Shape shape) {
    if (!shape.toBuilder().clearPolygons().build().equals(Shape.getDefaultInstance())) {
      return Region.newBuilder().setGeometry(shape).build();
    }
    List<Polygon> whole =
        shape.getPolygonsList().stream()
            .flatMap(polygon -> withoutSlivers(polygon).stream())
            .toList();
    List<Region> parts =
        (whole.isEmpty() ? shape.getPolygonsList() : whole)
            .stream().map(p -> Region.newBuilder().setPolygon(p).build()).toList();
    return parts.size() == 1
        ? parts.get(0)
        : Region.newBuilder().setAnyOf(Regions.newBuilder().addAllRegions(parts)).build();
  }
}
