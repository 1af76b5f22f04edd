package io.quadshard.formats.tile38;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.core.geometry.Space;
import io.quadshard.formats.shape.Arcs;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.util.List;
import java.util.OptionalDouble;

/** Conversions between Tile38's objects and records. Its distances are on a sphere of 6,371 km. */
public final class GeoObjects {
  /** The store's metres in one of Tile38's. */
  public static final double METRE = Arcs.EARTH_METRES / 6_371_000;

  /** Every record has a position, so a string is kept where no search is likely to look. */
  public static final Point PLACE_OF_STRINGS = point(0, -90);

  private GeoObjects() {}

  public static Point point(double x, double y) {
    return Point.newBuilder().setX(x).setY(y).build();
  }

  public static Record.Builder ofString(String value) {
    return Record.newBuilder()
        .setPoint(PLACE_OF_STRINGS)
        .putFields(Fields.STRING, Value.newBuilder().setText(value).build());
  }

  /** Edges are as on a flat map, which is how Tile38 takes them. */
  public static Shape ofBox(Box box) {
    Shape.Builder shape = Shape.newBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT);
    shape
        .addPolygonsBuilder()
        .addRingsBuilder()
        .addAllPoints(
            List.of(
                point(box.getWest(), box.getSouth()),
                point(box.getEast(), box.getSouth()),
                point(box.getEast(), box.getNorth()),
                point(box.getWest(), box.getNorth()),
                point(box.getWest(), box.getSouth())));
    return shape.build();
  }

  /** A record with no id. What its geometry cannot hold goes in its fields. */
  public static Record.Builder parse(String geoJson) throws IOException {
    JsonNode object = LooseValues.parse(geoJson);
    Shape shape = Skeletons.shapeOf(object);
    Record.Builder record = Record.newBuilder();
    JsonNode skeleton = Skeletons.of(object);
    if (shape.getPointsCount() == 1 && ShapeCodec.vertices(shape) == 1) {
      record.setPoint(shape.getPoints(0));
      JsonNode z = Skeletons.geometryOf(object).path("coordinates").path(2);
      if (z.isNumber()) {
        record.putFields(Fields.Z, Value.newBuilder().setNumber(z.doubleValue()).build());
      }
    } else {
      record.setShape(shape);
    }
    if (!skeleton.equals(Skeletons.plain(shape))) {
      record.putFields(
          LooseValues.OBJECT_FIELD, Value.newBuilder().setText(skeleton.toString()).build());
    }
    return record;
  }

  public static boolean isString(Record record) {
    return record.containsFields(Fields.STRING) && record.getPoint().equals(PLACE_OF_STRINGS);
  }

  /** A string's value, or else GeoJSON. */
  public static String text(Record record) {
    if (isString(record)) {
      return record.getFieldsOrThrow(Fields.STRING).getText();
    }
    Value stored = record.getFieldsOrDefault(LooseValues.OBJECT_FIELD, Value.getDefaultInstance());
    if (!stored.hasText() && !record.hasBounds() && !record.hasShape()) {
      return "{\"type\":\"Point\",\"coordinates\":"
          + Skeletons.position(record.getPoint(), z(record))
          + "}";
    }
    return Skeletons.fill(
            LooseValues.of(stored),
            shapeOf(record),
            record.hasShape() ? OptionalDouble.empty() : z(record))
        .toString();
  }

  /** The zone of a hook's event has only its bounds. */
  public static Shape shapeOf(Record record) {
    return record.hasShape()
        ? record.getShape()
        : record.hasBounds()
            ? ofBox(record.getBounds())
            : Shape.newBuilder().addPoints(record.getPoint()).build();
  }

  public static OptionalDouble z(Record record) {
    Value z = record.getFieldsOrDefault(Fields.Z, Value.getDefaultInstance());
    return z.hasNumber() || z.hasInteger()
        ? OptionalDouble.of(z.getNumber() + (double) z.getInteger())
        : OptionalDouble.empty();
  }

  /** On a flat map, so it never crosses the antimeridian. */
  public static Box bounds(Record record) {
    if (!record.hasShape() && !record.hasBounds()) {
      Point at = isString(record) ? Point.getDefaultInstance() : record.getPoint();
      return Box.newBuilder()
          .setWest(at.getX())
          .setEast(at.getX())
          .setSouth(at.getY())
          .setNorth(at.getY())
          .build();
    }
    Box narrowest = record.getBounds();
    if (record.hasBounds() && narrowest.getWest() <= narrowest.getEast()) {
      return narrowest;
    }
    return RegionCodec.encode(
        record.hasShape()
            ? RegionCodec.decode(
                    true,
                    io.quadshard.v1.Region.newBuilder().setGeometry(record.getShape()).build(),
                    Space.GEO)
                .cover()
                .get(0)
            : ShapeCodec.envelope(narrowest));
  }

  /** The middle of its bounds. */
  public static Point center(Record record) {
    Box box = bounds(record);
    return point((box.getWest() + box.getEast()) / 2, (box.getSouth() + box.getNorth()) / 2);
  }

  public static double metresBetween(Point a, Point b) {
    return Space.GEO.distanceFrom(a.getX(), a.getY()).distanceTo(b.getX(), b.getY()) / METRE;
  }
}
