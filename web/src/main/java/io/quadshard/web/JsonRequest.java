package io.quadshard.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import com.google.protobuf.Message;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.formats.geojson.JsonErrors;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Point;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackReader;
import java.nio.charset.CharacterCodingException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;

/**
 * A streaming parser for a request in protobuf's JSON mapping, or with any of the {@link
 * PlainMembers}. Protobuf's own reader builds a tree of the whole text first, lets malformed JSON
 * pass, and does not say which field was wrong.
 */
final class JsonRequest {
  /** JSON is about twice the size of the message, which has a limit of its own. */
  static final int BYTES = 2 * Limits.REQUEST_BYTES;

  /** About what a small object takes on the heap. */
  private static final int OBJECT_BYTES = 64;

  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .disable(StreamReadFeature.AUTO_CLOSE_SOURCE)
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  // Each level of a region is three of JSON.
                  .maxNestingDepth(4 * Limits.REGION_DEPTH)
                  .maxStringLength(4 * Limits.FIELDS_BYTES)
                  .maxDocumentLength(BYTES)
                  .build())
          .build();

  private final JsonParser json;
  private final LongConsumer memory;

  private JsonRequest(JsonParser json, LongConsumer memory) {
    this.json = json;
    this.memory = memory;
  }

  /**
   * An empty body is an empty request.
   *
   * @param memory is told of the bytes that the request takes as it grows, and may refuse them
   */
  static void read(InputStream body, Message.Builder request, LongConsumer memory)
      throws IOException {
    PushbackReader text = new PushbackReader(new InputStreamReader(body, UTF_8.newDecoder()));
    try (JsonParser json = JSON.createParser(text)) {
      int first = text.read();
      // Tools on Windows put a byte-order mark first.
      text.unread(first < 0 || first == 0xfeff ? ' ' : first);
      if (json.nextToken() != null) {
        new JsonRequest(json, memory).readMessage(request);
      }
      if (json.nextToken() != null) {
        throw BadInput.of("the body", "more than one JSON value", "a request is one object");
      }
    } catch (JsonProcessingException e) {
      if (e.getOriginalMessage().startsWith("Document length")) {
        throw tooLarge();
      }
      JsonLocation at = e.getLocation();
      throw Status.INVALID_ARGUMENT
          .withDescription(
              (at == null ? "" : "line " + at.getLineNr() + ", column " + at.getColumnNr() + ": ")
                  + JsonErrors.describe(e))
          .asRuntimeException();
    } catch (CharacterCodingException e) {
      throw BadInput.of("the body", "not UTF-8", "JSON must be");
    }
  }

  static StatusRuntimeException tooLarge() {
    return BadInput.of("the body", "too large", "the limit is " + BYTES + " bytes");
  }

  private void readMessage(Message.Builder message) throws IOException {
    if (message instanceof Value.Builder value && json.currentToken() != JsonToken.START_OBJECT) {
      readBareValue(value);
      return;
    }
    if (json.currentToken() == JsonToken.START_ARRAY
        && (message instanceof Point.Builder || message instanceof Box.Builder)) {
      readCoordinates(message);
      return;
    }
    Descriptor type = message.getDescriptorForType();
    if (json.currentToken() != JsonToken.START_OBJECT) {
      throw wrong("an object" + PlainMembers.example(type));
    }
    Set<FieldDescriptor> seen = new HashSet<>();
    PlainMembers plain = null;
    for (String name; (name = json.nextFieldName()) != null; ) {
      if (PlainMembers.has(type, name)) {
        plain = plain == null ? new PlainMembers() : plain;
        json.nextToken();
        plain.add(name, readTree());
        continue;
      }
      FieldDescriptor field = field(type, PlainMembers.fieldFor(type, name));
      if (!seen.add(field)) {
        throw BadInput.of(path(), "given twice", "give it under one of its names");
      }
      // A missing coordinate is often a null, which must not become a zero.
      if (json.nextToken() == JsonToken.VALUE_NULL
          && !(message instanceof Point.Builder
              || message instanceof Box.Builder
              || name.equals("radius"))) {
        continue;
      }
      OneofDescriptor choice = field.getContainingOneof();
      if (choice != null && message.hasOneof(choice)) {
        throw BadInput.of(
            path(),
            "set",
            "so is "
                + message.getOneofFieldDescriptor(choice).getJsonName()
                + ", and only one of them may be");
      }
      if (field.isMapField()) {
        readMap(message, field);
      } else if (field.isRepeated()
          && field.getType() == FieldDescriptor.Type.MESSAGE
          && field.getMessageType().equals(Condition.getDescriptor())
          && json.currentToken() == JsonToken.START_OBJECT) {
        readEqualities(message, field);
      } else if (field.isRepeated()) {
        expect(JsonToken.START_ARRAY, "an array");
        while (json.nextToken() != JsonToken.END_ARRAY) {
          message.addRepeatedField(field, value(message, field));
        }
      } else {
        message.setField(field, value(message, field));
      }
    }
    if (plain != null) {
      plain.applyTo(message, seen, this::path);
    }
  }

  private void readBareValue(Value.Builder value) throws IOException {
    JsonToken token = json.currentToken();
    FieldDescriptor kind =
        Value.getDescriptor()
            .findFieldByName(
                token.isBoolean()
                    ? "flag"
                    : token == JsonToken.VALUE_NUMBER_INT
                        ? "integer"
                        : token.isNumeric() ? "number" : "text");
    if (token == JsonToken.VALUE_NULL || token.isStructStart()) {
      throw wrong("a string, a number, true or false; removeFields takes a field out");
    }
    value.setField(kind, value(value, kind));
  }

  /** A point as [x, y], or a box as [west, south, east, north]. */
  private void readCoordinates(Message.Builder message) throws IOException {
    String form = message instanceof Point.Builder ? "[lon, lat]" : "[west, south, east, north]";
    for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
      if (!json.nextToken().isNumeric()) {
        throw wrong("a number, in " + form);
      }
      message.setField(field, value(message, field));
    }
    json.nextToken();
    expect(JsonToken.END_ARRAY, "the end of " + form);
  }

  /** Conditions as {"status": "free", "kind": ["van", "bike"]}. */
  private void readEqualities(Message.Builder message, FieldDescriptor field) throws IOException {
    FieldDescriptor values = Condition.getDescriptor().findFieldByName("values");
    for (String name; (name = json.nextFieldName()) != null; ) {
      Condition.Builder condition = Condition.newBuilder();
      if (Set.of("field", "operator", "op", "expression", "id", "anyOf", "allOf", "noneOf")
          .contains(name)) {
        throw BadInput.of(
            path(),
            "in an object",
            "a condition goes in a list, as in [{\"field\": \"seats\", \"operator\": \">=\", \"value\": 4}]");
      }
      condition.setField(
          (String) value(condition, Condition.getDescriptor().findFieldByName("field")));
      if (json.nextToken() == JsonToken.START_ARRAY) {
        condition.setOperator(Condition.Operator.OPERATOR_IN);
        while (json.nextToken() != JsonToken.END_ARRAY) {
          condition.addValues((Value) value(condition, values));
        }
      } else {
        condition
            .setOperator(Condition.Operator.OPERATOR_EQUAL)
            .setValue((Value) value(condition, values));
      }
      message.addRepeatedField(field, condition.build());
    }
  }

  /** Reads any value, and counts its memory as it grows. */
  private JsonNode readTree() throws IOException {
    memory.accept(OBJECT_BYTES + json.getTextLength());
    JsonNodeFactory nodes = JsonNodeFactory.instance;
    if (json.currentToken() == JsonToken.START_ARRAY) {
      ArrayNode list = nodes.arrayNode();
      while (json.nextToken() != JsonToken.END_ARRAY) {
        list.add(readTree());
      }
      return list;
    }
    if (json.currentToken() == JsonToken.START_OBJECT) {
      ObjectNode object = nodes.objectNode();
      for (String name; (name = json.nextFieldName()) != null; ) {
        memory.accept(name.length());
        json.nextToken();
        object.set(name, readTree());
      }
      return object;
    }
    return json.currentToken().isNumeric()
        ? nodes.numberNode(json.getDoubleValue())
        : json.currentToken() == JsonToken.VALUE_NULL
            ? nodes.nullNode()
            : nodes.textNode(json.getText());
  }

  private FieldDescriptor field(Descriptor type, String name) {
    for (FieldDescriptor field : type.getFields()) {
      if (field.getJsonName().equals(name) || field.getName().equals(name)) {
        return field;
      }
    }
    String known =
        type.getFields().stream().map(FieldDescriptor::getJsonName).collect(joining(", "));
    throw BadInput.of(
        path(),
        "not a field",
        type.getName() + " has " + (known.isEmpty() ? "none" : known) + PlainMembers.example(type));
  }

  /** Every map of the API has text for its keys. */
  private void readMap(Message.Builder message, FieldDescriptor field) throws IOException {
    expect(JsonToken.START_OBJECT, "an object");
    List<FieldDescriptor> keyAndValue = field.getMessageType().getFields();
    while (json.nextToken() != JsonToken.END_OBJECT) {
      Message.Builder entry = message.newBuilderForField(field);
      entry.setField(keyAndValue.get(0), value(entry, keyAndValue.get(0)));
      json.nextToken();
      entry.setField(keyAndValue.get(1), value(entry, keyAndValue.get(1)));
      message.addRepeatedField(field, entry.build());
    }
  }

  private Object value(Message.Builder parent, FieldDescriptor field) throws IOException {
    memory.accept(OBJECT_BYTES + json.getTextLength());
    if (JsonScalars.isScalar(field)) {
      try {
        return JsonScalars.parse(field, json.currentToken(), json.getText());
      } catch (IllegalArgumentException e) {
        throw wrong(
            JsonScalars.describe(field)
                + (parent instanceof Point.Builder
                    ? PlainMembers.example(Point.getDescriptor())
                    : ""));
      }
    }
    Message.Builder child = parent.newBuilderForField(field);
    readMessage(child);
    return child.build();
  }

  private void expect(JsonToken token, String what) throws IOException {
    if (json.currentToken() != token) {
      throw wrong(what);
    }
  }

  private StatusRuntimeException wrong(String wanted) throws IOException {
    JsonToken token = json.currentToken();
    String found =
        token == JsonToken.START_OBJECT
            ? "an object"
            : token == JsonToken.START_ARRAY
                ? "an array"
                : token == JsonToken.VALUE_STRING
                        || token == JsonToken.FIELD_NAME
                        || json.getTextLength() > 48
                    ? BadInput.quote(json.getText())
                    : json.getText();
    return BadInput.of(path(), found, "it must be " + wanted);
  }

  /** The path of the current field, such as {@code records[2].point.x}. */
  private String path() {
    StringBuilder path = new StringBuilder();
    for (JsonStreamContext at = json.getParsingContext(); !at.inRoot(); at = at.getParent()) {
      if (at.hasCurrentName()) {
        String name = at.getCurrentName();
        path.insert(0, name.matches("\\w{1,48}") ? "." + name : "[" + BadInput.quote(name) + "]");
      } else if (at.inArray() && at.hasCurrentIndex()) {
        path.insert(0, "[" + at.getCurrentIndex() + "]");
      }
    }
    return path.isEmpty() ? "the request" : path.toString().replaceFirst("^\\.", "");
  }
}
