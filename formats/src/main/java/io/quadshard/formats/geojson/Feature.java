package io.quadshard.formats.geojson;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.Decoder;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.StringWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The members of a feature or of a bare geometry, gathered in whatever order they come. */
final class Feature {

  private @Nullable String type;
  private @Nullable String id;
  private boolean hasGeometry;
  private @Nullable Feature geometry;
  private final GeometryMembers drawn = new GeometryMembers();
  private final Map<String, Value> properties = new LinkedHashMap<>();
  private int nested;

  /** The first thing that was wrong. Reading goes on, to find where the feature ends. */
  private @Nullable BadRow fault;

  /** Reads any value, up to its last token. */
  static Feature read(JsonParser json) throws IOException {
    Feature feature = new Feature();
    if (json.currentToken() != JsonToken.START_OBJECT) {
      feature.refuse("it", json, "a feature is an object");
      return feature;
    }
    for (String name; (name = json.nextFieldName()) != null; ) {
      json.nextToken();
      feature.readMember(name, json);
    }
    return feature;
  }

  /** Reads the value at the parser's token, up to its last token. */
  void readMember(String name, JsonParser json) throws IOException {
    JsonToken token = json.currentToken();
    switch (name) {
      case "type" -> type = token.isScalarValue() ? json.getText() : compact(json);
      case "id" -> {
        if (token == JsonToken.VALUE_STRING || token.isNumeric()) {
          id = json.getText();
        } else if (token != JsonToken.VALUE_NULL) {
          refuse("\"id\"", json, "an id is a string or a number");
        }
      }
      case "geometry" -> {
        hasGeometry = true;
        geometry = token == JsonToken.VALUE_NULL ? null : read(json);
      }
      case "coordinates", "geometries", "radius", "antimeridian" -> drawn.read(name, json);
      case "properties" -> readProperties(json);
      default -> json.skipChildren();
    }
  }

  private void refuse(String what, JsonParser json, String rule) throws IOException {
    BadRow bad =
        new BadRow(
            what, json.currentToken().isScalarValue() ? json.getText() : compact(json), rule);
    fault = fault == null ? bad : fault;
  }

  private void readProperties(JsonParser json) throws IOException {
    if (json.currentToken() != JsonToken.START_OBJECT) {
      // PHP writes an empty object as an empty list.
      String text = json.currentToken().isScalarValue() ? json.getText() : compact(json);
      if (!text.equals("null") && !text.equals("[]") && fault == null) {
        fault = new BadRow("\"properties\"", text, "they are an object");
      }
      return;
    }
    for (String name; (name = json.nextFieldName()) != null; ) {
      json.nextToken();
      Value value = value(json);
      if (value != null
          && properties.size() <= FieldTyper.COLUMNS
          && properties.put(name, value) != null
          && fault == null) {
        fault = new BadRow("property " + BadInput.quote(name) + " comes twice");
      }
    }
  }

  private @Nullable Value value(JsonParser json) throws IOException {
    Value.Builder value = Value.newBuilder();
    switch (json.currentToken()) {
      case VALUE_NULL -> {}
      case VALUE_TRUE, VALUE_FALSE -> value.setFlag(json.getBooleanValue());
      case VALUE_NUMBER_INT -> {
        if (json.getNumberType() == JsonParser.NumberType.BIG_INTEGER) {
          value.setText(json.getText());
        } else {
          value.setInteger(json.getLongValue());
        }
      }
      case VALUE_NUMBER_FLOAT -> {
        // Python writes a missing number as NaN.
        if (!Double.isNaN(json.getDoubleValue())) {
          value.setNumber(json.getDoubleValue());
        }
      }
      case VALUE_STRING -> value.setText(json.getText());
      default -> {
        nested++;
        value.setText(compact(json));
      }
    }
    return value.getKindCase() == Value.KindCase.KIND_NOT_SET ? null : value.build();
  }

  /** An object or an array with no spaces, and its numbers as they were written. */
  static String compact(JsonParser json) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator copy = GeoJsonReader.JSON.createGenerator(text)) {
      int depth = 0;
      do {
        JsonToken token = json.currentToken();
        depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
        if (token.isNumeric()) {
          copy.writeNumber(json.getText());
        } else {
          copy.copyCurrentEvent(json);
        }
      } while (depth > 0 && json.nextToken() != null);
    }
    return text.toString();
  }

  /** Whether it is no GeoJSON, so that its place must be in some other members. */
  boolean isPlain() {
    return !"Feature".equals(type)
        && (geometry != null
            ? geometry.type == null
            : !hasGeometry && !(type != null && drawn.isDrawn()));
  }

  Record.Builder toRecord(ImportContext context) throws BadRow {
    Record.Builder record = Record.newBuilder();
    setGeometry(record, context);
    setIdAndFields(record, List.of("id", "ID", "Id"), context);
    return record;
  }

  void setGeometry(Record.Builder record, ImportContext context) throws BadRow {
    if (fault != null) {
      throw fault;
    }
    if (geometry == null && (hasGeometry || type == null || type.equals("Feature"))) {
      throw new BadRow("it has no geometry");
    }
    Feature own = geometry == null ? this : geometry;
    if (own.fault != null) {
      throw own.fault;
    }
    own.drawn.setOn(record, Objects.requireNonNullElse(own.type, ""), context);
  }

  /** {@code idNames} are the properties that may hold the id. */
  void setIdAndFields(Record.Builder record, List<String> idNames, ImportContext context)
      throws BadRow {
    if (fault != null) {
      throw fault;
    }
    record.setId(takeId(idNames, context));
    for (Map.Entry<String, Value> property : properties.entrySet()) {
      checkWhole("a property's name", property.getKey());
      checkWhole("a property", property.getValue().getText());
      context.fields.addValue(record, property.getKey(), property.getValue());
    }
    for (int i = 0; i < nested; i++) {
      context.notes.tally("Nested properties kept as JSON text: %,d.");
    }
  }

  /** A property that gives the id is no longer a field, and an id that is not used becomes one. */
  private String takeId(List<String> idNames, ImportContext context) throws BadRow {
    String chosen = context.flags.id;
    String found = context.flags.makeIds || chosen != null || id == null ? "" : id;
    if (chosen != null) {
      Value value = properties.remove(chosen);
      found = value != null ? ValueType.text(value) : chosen.equals("id") && id != null ? id : "";
      if (found.isEmpty()) {
        throw new BadRow(
            "property " + BadInput.quote(chosen), "", "--id says that it holds the id");
      }
    } else if (found.isEmpty() && !context.flags.makeIds) {
      for (String name : idNames) {
        if (found.isEmpty() && properties.containsKey(name)) {
          found = ValueType.text(requireNonNull(properties.remove(name)));
          context.notes.add(
              "Ids: the property "
                  + BadInput.quote(name)
                  + ", where a feature has none (--id, --make-ids).");
        }
      }
    }
    if (id != null && !id.equals(found) && !id.isEmpty()) {
      String name = properties.containsKey("id") ? "feature_id" : "id";
      properties.putIfAbsent(name, Value.newBuilder().setText(id).build());
    }
    checkWhole("the id", found);
    return found;
  }

  private static void checkWhole(String what, String text) throws BadRow {
    if (!Decoder.isWhole(text)) {
      throw new BadRow(
          what,
          text,
          "it has half of a surrogate pair, or bytes that the file's encoding does not allow (--encoding)");
    }
  }
}
