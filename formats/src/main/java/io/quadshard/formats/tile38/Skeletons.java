package io.quadshard.formats.tile38;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.formats.shape.ShapeParts;
import io.quadshard.formats.text.Decimals;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Point;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A GeoJSON object less its coordinates, which a record keeps as its shape. Each geometry has, in
 * their place, how many of the shape's parts are its own. An object whose lines or polygons have
 * altitudes is its own skeleton.
 */
final class Skeletons {
  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final String COORDINATES = "coordinates";
  private static final String TYPE = "type";
  private static final String GEOMETRY = "geometry";
  private static final String FEATURE = "Feature";
  private static final Map<String, String> LISTS =
      Map.of("FeatureCollection", "features", "GeometryCollection", "geometries");
  private static final Set<String> SIMPLE =
      Set.of("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon");

  private Skeletons() {}

  /** Checks an object, with Tile38's words for what is wrong. */
  static Shape shapeOf(JsonNode object) throws IOException {
    Shape.Builder shape = Shape.newBuilder();
    collect(object, shape);
    if (ShapeCodec.vertices(shape.build()) == 0) {
      throw new IOException("missing coordinates");
    }
    return shape.setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT).build();
  }

  private static void collect(JsonNode object, Shape.Builder shape) throws IOException {
    String type = object.path(TYPE).asText();
    if (!object.isObject()) {
      throw new IOException("invalid data");
    } else if (isCircle(object)) {
      boolean isInKm = object.at("/properties/radius_units").asText().equals("km");
      shape
          .addCirclesBuilder()
          .setCenter(shapeOf(object.path(GEOMETRY)).getPoints(0))
          .setRadius(
              object.at("/properties/radius").asDouble() * (isInKm ? 1_000 : 1) * GeoObjects.METRE);
    } else if (type.equals(FEATURE)) {
      collect(required(object, GEOMETRY), shape);
    } else if (LISTS.containsKey(type)) {
      for (JsonNode part : required(object, LISTS.get(type))) {
        collect(part, shape);
      }
    } else if (SIMPLE.contains(type)) {
      shape.mergeFrom(partsOf(type, required(object, COORDINATES)));
    } else {
      throw new IOException(
          type.isEmpty() ? "missing type" : "type " + BadInput.quote(type) + " is unknown");
    }
  }

  private static JsonNode required(JsonNode object, String member) throws IOException {
    if (!object.path(member).isContainerNode()
        || object.path(member).isObject() != member.equals(GEOMETRY)) {
      throw new IOException((object.has(member) ? "invalid " : "missing ") + member);
    }
    return object.path(member);
  }

  private static Shape partsOf(String type, JsonNode coordinates) throws IOException {
    try {
      return GeoJsonShapes.parse(NODES.objectNode().put(TYPE, type).set(COORDINATES, coordinates));
    } catch (IOException e) {
      throw new IOException("invalid coordinates: " + e.getMessage(), e);
    }
  }

  /** Tile38 writes a circle as a point whose properties say so. */
  private static boolean isCircle(JsonNode object) {
    return object.path(TYPE).asText().equals(FEATURE)
        && object.at("/properties/type").asText().equals("Circle")
        && object.at("/geometry/type").asText().equals("Point");
  }

  static JsonNode geometryOf(JsonNode object) {
    return object.path(TYPE).asText().equals(FEATURE) ? object.path(GEOMETRY) : object;
  }

  /** The object has been checked. */
  static JsonNode of(JsonNode object) throws IOException {
    JsonNode geometry = geometryOf(object);
    boolean isLonePoint =
        geometry.path(TYPE).asText().equals("Point") && geometry.path(COORDINATES).size() <= 3;
    return !isLonePoint && object.findValues(COORDINATES).stream().anyMatch(Skeletons::hasAltitude)
        ? object
        : strip(object);
  }

  private static boolean hasAltitude(JsonNode list) {
    return list.path(0).isArray()
        ? list.valueStream().anyMatch(Skeletons::hasAltitude)
        : list.size() > 2;
  }

  private static JsonNode strip(JsonNode object) throws IOException {
    String type = object.path(TYPE).asText();
    ObjectNode skeleton = NODES.objectNode().put(TYPE, type);
    if (type.equals(FEATURE)) {
      skeleton.set(GEOMETRY, strip(object.path(GEOMETRY)));
    } else if (LISTS.containsKey(type)) {
      ArrayNode parts = skeleton.putArray(LISTS.get(type));
      for (JsonNode part : object.path(LISTS.get(type))) {
        parts.add(strip(part));
      }
    } else {
      Shape own = partsOf(type, object.path(COORDINATES));
      skeleton.put(
          COORDINATES, own.getPolygonsCount() + own.getLinesCount() + own.getPointsCount());
    }
    object.properties().forEach(member -> skeleton.putIfAbsent(member.getKey(), member.getValue()));
    if (type.equals(FEATURE)) {
      skeleton.putIfAbsent("properties", NODES.objectNode());
    }
    return skeleton;
  }

  /** That of a shape which came with none. */
  static JsonNode plain(Shape shape) {
    ArrayNode parts = NODES.arrayNode();
    addPlain("Polygon", shape.getPolygonsCount(), parts);
    addPlain("LineString", shape.getLinesCount(), parts);
    addPlain("Point", shape.getPointsCount(), parts);
    for (Circle circle : shape.getCirclesList()) {
      ObjectNode feature = parts.addObject().put(TYPE, FEATURE);
      feature.putObject(GEOMETRY).put(TYPE, "Point").put(COORDINATES, 1);
      feature
          .putObject("properties")
          .put(TYPE, "Circle")
          .put("radius", circle.getRadius() / GeoObjects.METRE)
          .put("radius_units", "m");
    }
    return parts.size() == 1
        ? parts.get(0)
        : NODES.objectNode().put(TYPE, "GeometryCollection").set("geometries", parts);
  }

  private static void addPlain(String type, int count, ArrayNode parts) {
    if (count > 0) {
      parts.addObject().put(TYPE, count > 1 ? "Multi" + type : type).put(COORDINATES, count);
    }
  }

  /**
   * Another port may have changed the shape since. A feature then keeps its properties, with the
   * new geometry.
   */
  static JsonNode fill(JsonNode skeleton, Shape shape, OptionalDouble z) {
    if (isWholeObjectOf(skeleton, shape)) {
      return skeleton;
    }
    JsonNode filled = skeleton.deepCopy();
    if (new Parts(shape, z).fit(filled)) {
      return filled;
    }
    JsonNode plain = plain(shape);
    new Parts(shape, z).fit(plain);
    return skeleton instanceof ObjectNode feature
            && skeleton.path(TYPE).asText().equals(FEATURE)
            && !isCircle(skeleton)
            && !isCircle(plain)
        ? feature.set(GEOMETRY, plain)
        : plain;
  }

  private static boolean isWholeObjectOf(JsonNode skeleton, Shape shape) {
    try {
      return skeleton.findPath(COORDINATES).isArray()
          && shapeOf(skeleton)
              .equals(
                  shape.toBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT).build());
    } catch (IOException e) {
      return false;
    }
  }

  static String position(Point point, OptionalDouble z) {
    return "["
        + Decimals.format(point.getX())
        + ","
        + Decimals.format(point.getY())
        + (z.isPresent() ? "," + Decimals.format(z.getAsDouble()) : "")
        + "]";
  }

  /** The coordinates of a shape's parts that no geometry has taken yet. */
  private static final class Parts {
    private final Map<String, Iterator<String>> byType;

    Parts(Shape shape, OptionalDouble z) {
      byType =
          Map.of(
              "Polygon",
                  shape.getPolygonsList().stream()
                      .map(polygon -> list(ShapeParts.rings(polygon).stream().map(Parts::path)))
                      .iterator(),
              "LineString",
                  shape.getLinesList().stream().map(line -> path(line.getPointsList())).iterator(),
              "Point", shape.getPointsList().stream().map(point -> position(point, z)).iterator(),
              "Circle",
                  shape.getCirclesList().stream()
                      .map(circle -> position(circle.getCenter(), z))
                      .iterator());
    }

    private static String path(List<Point> points) {
      return list(points.stream().map(point -> position(point, OptionalDouble.empty())));
    }

    private static String list(Stream<String> items) {
      return items.collect(Collectors.joining(",", "[", "]"));
    }

    /**
     * Puts the coordinates into a skeleton, and returns whether it had a place for each, and no
     * more.
     */
    boolean fit(JsonNode skeleton) {
      return fillIn(skeleton) && byType.values().stream().noneMatch(Iterator::hasNext);
    }

    private boolean fillIn(JsonNode node) {
      String type = node.path(TYPE).asText();
      if (type.equals(FEATURE)) {
        return isCircle(node) ? take("Circle", node.path(GEOMETRY)) : fillIn(node.path(GEOMETRY));
      }
      return LISTS.containsKey(type)
          ? node.path(LISTS.get(type)).valueStream().allMatch(this::fillIn)
          : SIMPLE.contains(type) && take(type, node);
    }

    private boolean take(String type, JsonNode geometry) {
      Iterator<String> left = requireNonNull(byType.get(type.replace("Multi", "")));
      List<String> own = new ArrayList<>();
      while (own.size() < geometry.path(COORDINATES).asInt() && left.hasNext()) {
        own.add(left.next());
      }
      boolean fits = own.size() == geometry.path(COORDINATES).asInt(-1);
      ((ObjectNode) geometry)
          .set(
              COORDINATES,
              Fields.raw(
                  type.startsWith("Multi") || own.size() != 1 ? list(own.stream()) : own.get(0)));
      return fits;
    }
  }
}
