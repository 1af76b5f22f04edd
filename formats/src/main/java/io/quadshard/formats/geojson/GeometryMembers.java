package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.NumberParser;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.formats.shape.ImportedShapes;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * The members of one geometry, kept until its type is known. No more is kept than a shape may have.
 */
final class GeometryMembers {

  private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
  private static final int POSITION_NUMBERS = 4;

  private final ObjectNode members = NODES.objectNode();

  /** A position is a list and its numbers, and may be alone in a list or an object. */
  private long valuesLeft = (3L + POSITION_NUMBERS) * Limits.SHAPE_VERTICES;

  /** Reads the value at the parser's token, up to its last token. */
  void read(String name, JsonParser json) throws IOException {
    members.set(name, value(json));
  }

  /** Numbers stay as they were written, for the errors that quote them. */
  private JsonNode value(JsonParser json) throws IOException {
    JsonToken token = json.currentToken();
    if (--valuesLeft < 0 || token == JsonToken.VALUE_NULL) {
      json.skipChildren();
      return NODES.nullNode();
    }
    if (token == JsonToken.START_ARRAY) {
      ArrayNode list = NODES.arrayNode();
      while (json.nextToken() != JsonToken.END_ARRAY) {
        JsonNode item = value(json);
        if (valuesLeft >= 0) {
          list.add(item);
        }
      }
      return list;
    }
    if (token == JsonToken.START_OBJECT) {
      ObjectNode object = NODES.objectNode();
      for (String name; (name = json.nextFieldName()) != null; ) {
        json.nextToken();
        object.set(valuesLeft > 0 ? name : "", value(json));
      }
      return object;
    }
    return NODES.textNode(json.getText());
  }

  boolean isDrawn() {
    return members.has("coordinates") || members.has("geometries");
  }

  /** Gives a record its point or its shape. */
  void setOn(Record.Builder record, String type, ImportContext context) throws BadRow {
    if (valuesLeft < 0) {
      throw new BadRow(
          "its geometry has too many vertices; the limit is "
              + Limits.SHAPE_VERTICES
              + ", so simplify it");
    }
    List<String> numbers = onlyPosition();
    // GIS tools often save a layer of single points as MultiPoints.
    if (!members.hasNonNull("radius")
        && (type.equalsIgnoreCase("Point") || (type.equals("MultiPoint") && !numbers.isEmpty()))) {
      setPoint(record, numbers, context);
      return;
    }
    try {
      record.setShape(
          ImportedShapes.adjust(GeoJsonShapes.parse(members.put("type", type)), context.flags));
    } catch (IOException e) {
      throw new BadRow(String.valueOf(e.getMessage()));
    }
  }

  /** Empty unless the coordinates are one position, in however many lists. */
  private List<String> onlyPosition() {
    JsonNode position = members.path("coordinates");
    while (position.size() == 1 && position.path(0).isArray()) {
      position = position.path(0);
    }
    List<String> numbers = new ArrayList<>();
    for (JsonNode number : position) {
      if (number.isContainerNode()) {
        return List.of();
      }
      // Some writers give an altitude of null.
      if (numbers.size() < POSITION_NUMBERS && (numbers.size() < 2 || !number.isNull())) {
        numbers.add(number.asText());
      }
    }
    return position.isArray() ? numbers : List.of();
  }

  private static void setPoint(Record.Builder record, List<String> numbers, ImportContext context)
      throws BadRow {
    if (numbers.size() < 2) {
      throw new BadRow("its coordinates are not one position, such as [2.35, 48.86]");
    }
    for (int i = 0; i < numbers.size(); i++) {
      if (!NumberParser.isPlainNumber(numbers.get(i))) {
        throw new BadRow("coordinate " + (i + 1), numbers.get(i), "a coordinate is a number");
      }
    }
    record.setPoint(
        context.points.ofNumbers(
            new PointParser.Given("coordinate 1", numbers.get(0)),
            new PointParser.Given("coordinate 2", numbers.get(1))));
    if (numbers.size() > 2) {
      context.altitude(record, Double.parseDouble(numbers.get(2)));
    }
  }
}
