package io.quadshard.cluster.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.core.geometry.Space;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The validation rules for ids, points and records. Each check throws {@link BadInput}'s errors.
 */
public final class RecordRules {
  private RecordRules() {}

  /** Checks all but a shape, which is checked as it is decoded. */
  public static void checkRecord(Record record, Space space) {
    checkId("id", record.getId());
    if (!record.hasShape()) {
      checkPoint("point", record.hasPoint(), record.getPoint(), space);
    }
    if (record.getFieldsCount() > 0) {
      checkFields(record.getFieldsMap());
    }
  }

  /** Checks a record that changes only the fields of one that is stored. */
  public static void checkFieldsAlone(Record record) {
    checkId("id", record.getId());
    if (record.hasPoint() || record.hasShape() || record.hasDeviceTime()) {
      throw BadInput.of(
          record.hasPoint() ? "point" : record.hasShape() ? "shape" : "device_time",
          "set",
          "keep_point changes only fields");
    }
    checkFields(record.getFieldsMap());
  }

  public static void checkId(String field, String id) {
    if (id.isEmpty()) {
      throw BadInput.of(field, "empty", "an id needs at least one character");
    }
    checkLength(field, id, Limits.ID_BYTES);
  }

  public static void checkLength(String field, String text, int maxBytes) {
    // A char is at most three bytes, so short text needs no encoding.
    int bytes = text.length() <= maxBytes / 3 ? 0 : text.getBytes(UTF_8).length;
    if (bytes > maxBytes) {
      throw BadInput.of(
          field,
          BadInput.quote(text) + " (" + bytes + " bytes)",
          "the limit is " + maxBytes + " bytes");
    }
  }

  public static void checkPoint(String field, boolean present, Point point, Space space) {
    if (!present) {
      throw BadInput.of(field, "missing", "a point is required");
    }
    checkX(field, ".x", point.getX(), space);
    checkY(field, ".y", point.getY(), space);
  }

  /** Checks a radius, or any other distance. */
  public static double checkDistance(String field, double distance) {
    if (!Double.isFinite(distance) || distance < 0) {
      throw BadInput.of(field, distance, "it must be finite and not negative");
    }
    return distance;
  }

  static void checkCircle(String field, Circle circle, Space space) {
    checkPoint(field + ".center", circle.hasCenter(), circle.getCenter(), space);
    checkDistance(field + ".radius", circle.getRadius());
  }

  static void checkX(String field, String part, double x, Space space) {
    checkCoordinate(field, part, x, space, 180, "a longitude must be from -180 to 180");
  }

  static void checkY(String field, String part, double y, Space space) {
    checkCoordinate(field, part, y, space, 90, "a latitude must be from -90 to 90");
  }

  private static void checkCoordinate(
      String field, String part, double value, Space space, double geoLimit, String geoRule) {
    if (!Double.isFinite(value)) {
      throw BadInput.of(field + part, value, "a coordinate must be finite");
    }
    if (space == Space.GEO && Math.abs(value) > geoLimit) {
      throw BadInput.of(field + part, value, geoRule);
    }
  }

  public static void checkFields(Map<String, Value> fields) {
    fields.forEach(
        (name, value) -> {
          checkFieldName("fields key", name);
          checkKind(() -> path(name), value);
          if (!Double.isFinite(value.getNumber())) {
            throw BadInput.of(path(name), value.getNumber(), "a number must be finite");
          }
        });
    checkFieldsSize(fields);
  }

  public static void checkFieldName(String field, String name) {
    if (name.isEmpty()) {
      throw BadInput.of(field, "empty", "a field needs a name");
    }
    checkLength(field, name, Limits.FIELD_NAME_BYTES);
  }

  public static void checkKind(Supplier<String> field, Value value) {
    if (value.getKindCase() == Value.KindCase.KIND_NOT_SET) {
      throw BadInput.of(field.get(), "empty", "set text, number, integer or flag");
    }
  }

  /** Checks the limits that a merge of fields can break, although both of its inputs keep them. */
  static void checkFieldsSize(Map<String, Value> fields) {
    if (fields.size() > Limits.FIELDS_PER_RECORD) {
      throw BadInput.of(
          "fields", fields.size() + " fields", "the limit is " + Limits.FIELDS_PER_RECORD);
    }
    int bytes =
        fields.isEmpty() ? 0 : Record.newBuilder().putAllFields(fields).build().getSerializedSize();
    if (bytes > Limits.FIELDS_BYTES) {
      throw BadInput.of(
          "fields", bytes + " bytes", "the limit is " + Limits.FIELDS_BYTES + " bytes");
    }
  }

  private static String path(String name) {
    return "fields[" + BadInput.quote(name) + "]";
  }
}
