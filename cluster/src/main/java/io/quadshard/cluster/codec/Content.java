package io.quadshard.cluster.codec;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.WireFormat;
import io.quadshard.core.table.FieldsPredicate;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Box;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import java.util.Arrays;

/**
 * A reader of a record's stored content where it lies. That is an encoded {@link Record} that has,
 * in this order, a shape's bounds and the shape if there is one, and then the fields. So its first
 * byte tells a shape from a point, and the fields are reached without reading the shape.
 */
public final class Content {
  /** Passes the content that has a shape. */
  public static final FieldsPredicate HAS_SHAPE =
      new FieldsPredicate() {
        @Override
        public boolean passes(byte[] bytes, int from, int to) {
          return hasShape(bytes, from, to);
        }

        @Override
        public boolean reads(byte[] name) {
          return false;
        }
      };

  private static final byte BOUNDS_TAG =
      Record.BOUNDS_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final byte SHAPE_TAG =
      Record.SHAPE_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;

  /** Enough for the bounds, and for the shape's tag and length. */
  private static final int HEAD_BYTES = 48;

  private Content() {}

  /** The content of a shape with no fields. */
  static ByteString of(Box bounds, Shape shape) {
    return Record.newBuilder()
        .setBounds(bounds)
        .build()
        .toByteString()
        .concat(Record.newBuilder().setShape(shape).build().toByteString());
  }

  public static boolean hasShape(byte[] bytes, int from, int to) {
    return from < to && bytes[from] == BOUNDS_TAG;
  }

  public static boolean hasShape(ByteString content) {
    return !content.isEmpty() && content.byteAt(0) == BOUNDS_TAG;
  }

  /** The bounds and the shape; empty for a point. */
  public static ByteString geometry(ByteString content) {
    byte[] head = head(content);
    return content.substring(0, fieldsStart(head, 0, head.length));
  }

  public static ByteString fields(ByteString content) {
    return hasShape(content) ? content.substring(geometry(content).size()) : content;
  }

  /** The bounds and the fields. */
  public static ByteString withoutShape(ByteString content) {
    return hasShape(content)
        ? content.substring(0, end(head(content), 0)).concat(fields(content))
        : content;
  }

  /** The same for a table's record, which copies no shape. */
  public static ByteString withoutShape(RecordTable table, int slot) {
    ByteString[] kept = {ByteString.EMPTY};
    table.fieldsPass(
        slot,
        (bytes, from, to) -> {
          int fields = fieldsStart(bytes, from, to);
          int bounds = fields == from ? from : end(bytes, from);
          kept[0] =
              ByteString.copyFrom(bytes, from, bounds - from)
                  .concat(ByteString.copyFrom(bytes, fields, to - fields));
          return true;
        });
    return kept[0];
  }

  /** It must have a shape. */
  public static Box bounds(ByteString content) {
    return decode(content.substring(0, end(head(content), 0))).getBounds();
  }

  public static Box bounds(RecordTable table, int slot) {
    return bounds(withoutShape(table, slot));
  }

  public static Record.Builder decode(ByteString content) {
    try {
      return content.isEmpty() ? Record.newBuilder() : Record.newBuilder().mergeFrom(content);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("stored fields do not parse", e);
    }
  }

  private static byte[] head(ByteString content) {
    return content.substring(0, Math.min(content.size(), HEAD_BYTES)).toByteArray();
  }

  private static int fieldsStart(byte[] bytes, int from, int to) {
    if (!hasShape(bytes, from, to)) {
      return from;
    }
    int shape = end(bytes, from);
    return shape < to && bytes[shape] == SHAPE_TAG ? end(bytes, shape) : shape;
  }

  /** The type that GeoJSON would give a content's geometry. It reads no coordinate. */
  public static String geometryType(byte[] bytes, int from, int to) {
    int end = fieldsStart(bytes, from, to);
    if (end == from || end == end(bytes, from)) {
      return "Point";
    }
    int first = start(bytes, end(bytes, from));
    int parts = 0;
    for (int part = first;
        part < end
            && WireFormat.getTagWireType(bytes[part]) == WireFormat.WIRETYPE_LENGTH_DELIMITED;
        part = end(bytes, part)) {
      if (bytes[part] != bytes[first]) {
        return "GeometryCollection";
      }
      parts++;
    }
    return (parts > 1 ? "Multi" : "")
        + switch (WireFormat.getTagFieldNumber(bytes[first])) {
          case Shape.LINES_FIELD_NUMBER -> "LineString";
          case Shape.POINTS_FIELD_NUMBER -> "Point";
          default -> "Polygon";
        };
  }

  /**
   * Where a field's {@link Value} starts, or -1 if there is no such field. We wrote these bytes, so
   * an entry's value follows its name.
   */
  public static int find(byte[] bytes, int from, int to, byte[] name) {
    for (int entry = fieldsStart(bytes, from, to); entry < to; entry = end(bytes, entry)) {
      int key = start(bytes, entry);
      int value = end(bytes, key);
      if (Arrays.equals(bytes, start(bytes, key), value, name, 0, name.length)) {
        return start(bytes, value);
      }
    }
    return -1;
  }

  /** Where the bytes start of the length-delimited field whose one-byte tag is at {@code tag}. */
  public static int start(byte[] bytes, int tag) {
    int at = tag + 1;
    while (bytes[at] < 0) {
      at++;
    }
    return at + 1;
  }

  /** And where they end. */
  public static int end(byte[] bytes, int tag) {
    return start(bytes, tag) + (int) varint(bytes, tag + 1);
  }

  public static long varint(byte[] bytes, int from) {
    long value = 0;
    for (int at = from, shift = 0; ; at++, shift += 7) {
      value |= (bytes[at] & 0x7fL) << shift;
      if (bytes[at] >= 0) {
        return value;
      }
    }
  }
}
