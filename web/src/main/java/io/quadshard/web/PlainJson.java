package io.quadshard.web;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import com.google.protobuf.Timestamp;
import com.google.protobuf.util.Durations;
import com.google.protobuf.util.Timestamps;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.formats.row.ValueType;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.Writer;
import java.util.List;

/**
 * The printer of replies in the plain form: bare field values, {@code lon} and {@code lat}, GeoJSON
 * shapes, numbers as numbers, and short names for choices.
 */
final class PlainJson {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .disable(StreamWriteFeature.FLUSH_PASSED_TO_STREAM)
          .build();

  /** JavaScript would round a larger number, such as a version, so that goes as a string. */
  private static final long EXACT_IN_A_DOUBLE = 1L << 53;

  private final JsonGenerator json;

  private PlainJson(JsonGenerator json) {
    this.json = json;
  }

  static void write(Message message, Writer out) throws IOException {
    try (JsonGenerator json = JSON.createGenerator(out)) {
      new PlainJson(json).writeMessage(message);
    }
  }

  private void writeMessage(Message message) throws IOException {
    if (message instanceof Value value) {
      writeFieldValue(value);
    } else if (message instanceof Shape shape) {
      json.writeRawValue(GeoJsonWriter.geometry(shape));
    } else if (message instanceof com.google.protobuf.Duration duration) {
      json.writeString(Durations.toString(duration));
    } else if (message instanceof Timestamp time) {
      json.writeString(Timestamps.toString(time));
    } else {
      json.writeStartObject();
      writeMembers(message);
      json.writeEndObject();
    }
  }

  private void writeFieldValue(Value value) throws IOException {
    if (value.hasText()) {
      json.writeString(value.getText());
    } else {
      json.writeRawValue(
          value.getKindCase() == Value.KindCase.KIND_NOT_SET ? "null" : ValueType.text(value));
    }
  }

  private void writeMembers(Message message) throws IOException {
    if (message instanceof Point point) {
      json.writeNumberField("lon", point.getX());
      json.writeNumberField("lat", point.getY());
      return;
    }
    for (FieldDescriptor field : message.getDescriptorForType().getFields()) {
      if (field.hasPresence() && !message.hasField(field)) {
        continue;
      }
      Object value = message.getField(field);
      if (message instanceof Record && value instanceof Point point) {
        writeMembers(point);
      } else {
        json.writeFieldName(
            message instanceof Record && value instanceof Shape ? "geometry" : field.getJsonName());
        writeField(field, value);
      }
    }
  }

  private void writeField(FieldDescriptor field, Object value) throws IOException {
    if (!(value instanceof List<?> items)) {
      writeOne(field, value);
    } else if (field.isMapField()) {
      List<FieldDescriptor> keyAndValue = field.getMessageType().getFields();
      json.writeStartObject();
      for (Object entry : items) {
        json.writeFieldName((String) ((Message) entry).getField(keyAndValue.get(0)));
        writeOne(keyAndValue.get(1), ((Message) entry).getField(keyAndValue.get(1)));
      }
      json.writeEndObject();
    } else {
      json.writeStartArray();
      for (Object item : items) {
        writeOne(field, item);
      }
      json.writeEndArray();
    }
  }

  private void writeOne(FieldDescriptor field, Object value) throws IOException {
    switch (field.getJavaType()) {
      case MESSAGE -> writeMessage((Message) value);
      case ENUM -> json.writeString(JsonScalars.shortName((EnumValueDescriptor) value));
      case BYTE_STRING -> json.writeBinary(((ByteString) value).toByteArray());
      case LONG -> {
        long number = (Long) value;
        if (number >= 0 && number <= EXACT_IN_A_DOUBLE) {
          json.writeNumber(number);
        } else {
          json.writeString(Long.toUnsignedString(number));
        }
      }
      default -> json.writeObject(value);
    }
  }
}
