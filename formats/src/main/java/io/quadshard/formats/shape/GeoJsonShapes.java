package io.quadshard.formats.shape;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.formats.row.NumberParser;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * A parser of the shape that a GeoJSON geometry, feature or collection draws. It knows two members
 * that GeoJSON lacks: a Point's "radius", which makes it a circle, and any geometry's
 * "antimeridian".
 */
public final class GeoJsonShapes {
  private final Shape.Builder shape = Shape.newBuilder();

  private GeoJsonShapes() {}

  /** It has no part if the coordinates are empty. */
  public static Shape parse(JsonNode node) throws IOException {
    GeoJsonShapes parser = new GeoJsonShapes();
    parser.collect(node);
    return parser.shape.build();
  }

  private void collect(JsonNode node) throws IOException {
    String type = node.path("type").asText();
    JsonNode coordinates = node.path("coordinates");
    switch (type.toLowerCase(Locale.ROOT)) {
      case "featurecollection" -> each(node.path("features"), this::collect);
      case "geometrycollection" -> each(node.path("geometries"), this::collect);
      case "feature" -> {
        if (node.hasNonNull("geometry")) {
          collect(node.path("geometry"));
        }
      }
      case "polygon" -> polygon(coordinates);
      case "multipolygon" -> each(coordinates, this::polygon);
      case "linestring" -> line(coordinates);
      case "multilinestring" -> each(coordinates, this::line);
      case "point" -> {
        if (node.hasNonNull("radius")) {
          shape
              .addCirclesBuilder()
              .setCenter(position(coordinates))
              .setRadius(number(node.path("radius"), node.path("radius"), "a radius"));
        } else {
          shape.addPoints(position(coordinates));
        }
      }
      case "multipoint" -> shape.addAllPoints(positions(coordinates));
      case "" -> throw new IOException("it has an object with no \"type\"");
      default ->
          throw new IOException(
              "it has a " + BadInput.quote(type) + ", which is no type of GeoJSON");
    }
    if (node.hasNonNull("antimeridian")) {
      shape.setAntimeridian(
          switch (node.path("antimeridian").asText()) {
            case "cross" -> Shape.Antimeridian.ANTIMERIDIAN_CROSS;
            case "flat" -> Shape.Antimeridian.ANTIMERIDIAN_FLAT;
            default -> throw misplaced(node.path("antimeridian"), "\"cross\" or \"flat\"");
          });
    }
  }

  private interface Part {
    void add(JsonNode node) throws IOException;
  }

  private static void each(JsonNode list, Part part) throws IOException {
    if (!list.isArray()) {
      throw misplaced(list, "a list");
    }
    for (JsonNode item : list) {
      part.add(item);
    }
  }

  /** Simplifying a file can leave rings and polygons empty. */
  private void polygon(JsonNode rings) throws IOException {
    Polygon.Builder polygon = Polygon.newBuilder();
    each(
        rings,
        ring -> {
          List<Point> points = positions(ring);
          if (!points.isEmpty()) {
            polygon.addRingsBuilder().addAllPoints(points);
          }
        });
    if (polygon.getRingsCount() > 0 && !rings.path(0).isEmpty()) {
      shape.addPolygons(polygon);
    }
  }

  private void line(JsonNode list) throws IOException {
    List<Point> points = positions(list);
    if (!points.isEmpty()) {
      shape.addLinesBuilder().addAllPoints(points);
    }
  }

  private static List<Point> positions(JsonNode list) throws IOException {
    List<Point> points = new ArrayList<>();
    each(list, position -> points.add(position(position)));
    return points;
  }

  private static Point position(JsonNode position) throws IOException {
    return Point.newBuilder()
        .setX(number(position.path(0), position, "a position"))
        .setY(number(position.path(1), position, "a position"))
        .build();
  }

  /** Some writers put numbers in quotes. */
  private static double number(JsonNode number, JsonNode within, String what) throws IOException {
    if (!number.isNumber()
        && !(number.isTextual() && NumberParser.isPlainNumber(number.asText()))) {
      throw misplaced(within, what);
    }
    return number.isNumber() ? number.asDouble() : Double.parseDouble(number.asText());
  }

  private static IOException misplaced(JsonNode node, String what) {
    return new IOException(
        "it has "
            + (node.isMissingNode() ? "nothing" : BadInput.quote(node.toString()))
            + " where "
            + what
            + " should be");
  }
}
