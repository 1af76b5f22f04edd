package io.quadshard.client;

import com.google.protobuf.Timestamp;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Value;
import java.time.Instant;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Static methods that make records, and read their fields, with plain Java values. */
public final class Records {
  private Records() {}

  /** On the globe, x is the longitude and y the latitude. */
  public static Point point(double x, double y) {
    return Point.newBuilder().setX(x).setY(y).build();
  }

  public static Record of(String id, double x, double y) {
    return Record.newBuilder().setId(id).setPoint(point(x, y)).build();
  }

  /**
   * A record with fields.
   *
   * @throws IllegalArgumentException if a value is not text, a boolean, or a boxed primitive number
   */
  public static Record of(String id, double x, double y, Map<String, ?> fields) {
    return withoutPoint(id, fields).toBuilder().setPoint(point(x, y)).build();
  }

  /** A record that is a shape; see {@link Geometries}. */
  public static Record of(String id, Shape shape, Map<String, ?> fields) {
    return withoutPoint(id, fields).toBuilder().setShape(shape).build();
  }

  /** Fields alone, for {@link PutOptions#keepPoint}. */
  public static Record withoutPoint(String id, Map<String, ?> fields) {
    Record.Builder record = Record.newBuilder().setId(id);
    fields.forEach((name, value) -> record.putFields(name, value(name, value)));
    return record.build();
  }

  /** The record with a device time, so that it never replaces a position that was taken later. */
  public static Record takenAt(Record record, Instant time) {
    return record.toBuilder()
        .setDeviceTime(
            Timestamp.newBuilder().setSeconds(time.getEpochSecond()).setNanos(time.getNano()))
        .build();
  }

  static Value value(String name, @Nullable Object value) {
    Value.Builder typed = Value.newBuilder();
    if (value instanceof CharSequence text) {
      typed.setText(text.toString());
    } else if (value instanceof Boolean flag) {
      typed.setFlag(flag);
    } else if (value instanceof Double || value instanceof Float) {
      typed.setNumber(((Number) value).doubleValue());
    } else if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      typed.setInteger(((Number) value).longValue());
    } else {
      throw new IllegalArgumentException(
          "field '"
              + name
              + "' is "
              + (value == null ? "null" : "a " + value.getClass().getName())
              + "; use String, Boolean, Long or Double");
    }
    return typed.build();
  }

  /** A record's fields by name, each a String, Boolean, Long or Double. */
  public static Map<String, Object> fields(Record record) {
    Map<String, Object> fields = new TreeMap<>();
    record
        .getFieldsMap()
        .forEach(
            (name, value) -> {
              switch (value.getKindCase()) {
                case TEXT -> fields.put(name, value.getText());
                case NUMBER -> fields.put(name, value.getNumber());
                case INTEGER -> fields.put(name, value.getInteger());
                case FLAG -> fields.put(name, value.getFlag());
                case KIND_NOT_SET -> {}
              }
            });
    return fields;
  }
}
