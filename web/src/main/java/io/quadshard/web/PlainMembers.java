package io.quadshard.web;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.collect.Sets;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.row.NumberParser;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The members of one JSON object that protobuf's mapping lacks, and people type: {@code lon} and
 * {@code lat}, and those of GeoJSON.
 */
final class PlainMembers {
  private static final Map<String, String> AXES =
      Map.of("lon", "lon", "lng", "lon", "longitude", "lon", "lat", "lat", "latitude", "lat");

  private static final Set<String> GEOJSON =
      Set.of(
          "type",
          "coordinates",
          "geometries",
          "features",
          "properties",
          "bbox",
          "crs",
          "id",
          "name",
          "radius",
          "antimeridian");

  /** By message, the members of GeoJSON that it takes. */
  private static final Map<String, Set<String>> GEOJSON_IN =
      Map.of(
          "Point",
          Set.of("type", "coordinates"),
          "Record",
          Set.of("type", "geometry", "bbox"),
          "Shape",
          Sets.difference(GEOJSON, Set.of("antimeridian")),
          "Region",
          GEOJSON);

  private static final Map<String, String> EXAMPLES =
      Map.of(
          "Point", "{'lon': 2.35, 'lat': 48.86}",
          "Value", "{'text': 'free'}, or just 'free'",
          "Record", "{'id': 'van-7', 'lon': 2.35, 'lat': 48.86, 'fields': {'status': 'free'}}",
          "Region",
              "{'circle': {'lon': 2.35, 'lat': 48.86, 'radius': '5km'}}, {'box': [2, 48, 3, 49]} or a GeoJSON geometry",
          "Shape", "{'type': 'Polygon', 'coordinates': [[[2, 48], [3, 48], [3, 49], [2, 48]]]}",
          "Box", "[2, 48, 3, 49]",
          "Circle", "{'lon': 2.35, 'lat': 48.86, 'radius': '5km'}",
          "Condition", "{'field': 'seats', 'operator': '>=', 'value': 4}");

  private final Map<String, JsonNode> position = new HashMap<>();
  private final ObjectNode geoJson = JsonNodeFactory.instance.objectNode();
  private boolean hasAxisTwice;

  static boolean has(Descriptor type, String name) {
    return AXES.containsKey(name)
        ? type.equals(Point.getDescriptor()) || pointOf(type) != null
        : GEOJSON_IN.getOrDefault(type.getName(), Set.of()).contains(name);
  }

  /** The field that a member's name stands for. */
  static String fieldFor(Descriptor type, String name) {
    return name.equals("properties") && type.equals(Record.getDescriptor())
        ? "fields"
        : name.equals("op") && type.equals(Condition.getDescriptor()) ? "operator" : name;
  }

  /** The end of an error, which shows a form that would be accepted. */
  static String example(Descriptor type) {
    String example = EXAMPLES.get(type.getName());
    return example == null ? "" : ", as in " + example.replace('\'', '"');
  }

  private static @Nullable FieldDescriptor pointOf(Descriptor type) {
    return type.findFieldByName(type.equals(Circle.getDescriptor()) ? "center" : "point");
  }

  void add(String name, JsonNode value) {
    if (AXES.containsKey(name)) {
      hasAxisTwice |= position.put(AXES.get(name), value) != null;
    } else {
      geoJson.set(name, value);
    }
  }

  /** {@code given} are the fields that the object has named itself. */
  void applyTo(Message.Builder message, Set<FieldDescriptor> given, Supplier<String> path) {
    Descriptor type = message.getDescriptorForType();
    try {
      if (!position.isEmpty()) {
        setPoint(
            message,
            Point.newBuilder().setX(coordinate("lon")).setY(coordinate("lat")).build(),
            given);
      }
      if (!geoJson.isEmpty()) {
        applyGeoJson(message, given);
      }
    } catch (IOException e) {
      throw BadInput.of(
          path.get(), "not a " + type.getName() + example(type), String.valueOf(e.getMessage()));
    }
  }

  private double coordinate(String axis) throws IOException {
    JsonNode value = position.getOrDefault(axis, MissingNode.getInstance());
    if (!value.isNumber()
        && !(value.isTextual() && NumberParser.isPlainNumber(value.textValue()))) {
      throw new IOException(
          "its "
              + axis
              + " is "
              + (value.isMissingNode()
                  ? "missing"
                  : value.isNull() ? "null" : BadInput.quote(value.asText())));
    }
    return value.asDouble();
  }

  private void setPoint(Message.Builder message, Point point, Set<FieldDescriptor> given)
      throws IOException {
    FieldDescriptor field = pointOf(message.getDescriptorForType());
    if (hasAxisTwice || (field == null ? !given.isEmpty() : message.hasField(field))) {
      throw new IOException("it gives its position twice");
    }
    if (field == null) {
      message.mergeFrom(point);
    } else {
      message.setField(field, point);
    }
  }

  private void applyGeoJson(Message.Builder message, Set<FieldDescriptor> given)
      throws IOException {
    if (geoJson.hasNonNull("radius") && !geoJson.path("type").asText().equals("Point")) {
      throw new IOException(
          "only a Point takes a radius; a corridor is all within a distance of any shape");
    }
    if (message instanceof Region.Builder region
        && region.hasGeometry()
        && geoJson.path("type").asText().equals("Feature")) {
      return;
    }
    if (message instanceof Record.Builder && !geoJson.has("geometry")) {
      throw new IOException("it has no geometry, and its own values go in fields");
    }
    Shape shape =
        GeoJsonShapes.parse(message instanceof Record.Builder ? geoJson.path("geometry") : geoJson);
    boolean isPoint = shape.getPointsCount() == 1 && ShapeCodec.vertices(shape) == 1;
    if (message instanceof Shape.Builder own) {
      own.mergeFrom(shape);
    } else if (message instanceof Region.Builder region) {
      if (region.getShapeCase() != Region.ShapeCase.SHAPE_NOT_SET) {
        throw new IOException("it has two shapes");
      }
      region.setGeometry(shape);
    } else if (isPoint) {
      setPoint(message, shape.getPoints(0), given);
    } else if (message instanceof Record.Builder record && !record.hasShape()) {
      record.setShape(shape);
    } else {
      throw new IOException("it has another geometry");
    }
  }
}
