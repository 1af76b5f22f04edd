package io.quadshard.cluster.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.PivotMove;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.table.Expiries;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.List;
import java.util.Map;

/** Conversions of records and keys between their public, stored and core forms. */
public final class RecordCodec {
  private RecordCodec() {}

  /**
   * The stored form of a record, less any shape. Its version and expiry are left for the id table
   * to set.
   */
  public static StoredRecord store(Record record) {
    return StoredRecord.newBuilder()
        .setId(record.getIdBytes())
        .setX(record.getPoint().getX() + 0.0)
        .setY(record.getPoint().getY() + 0.0)
        .setFields(record.getFieldsCount() == 0 ? ByteString.EMPTY : encode(record.getFieldsMap()))
        .setDeviceTime(record.hasDeviceTime() ? TimeCodec.deviceTime(record.getDeviceTime()) : 0)
        .build();
  }

  /**
   * The stored form of any record. A shape is checked, which for a large one takes long, and gives
   * the record its anchor and bounds.
   */
  public static StoredRecord store(Record record, Space space) {
    StoredRecord plain = store(record);
    if (!record.hasShape()) {
      return plain;
    }
    io.quadshard.core.region.Shape shape = ShapeCodec.decodeToStore(record.getShape(), space);
    Key anchor = shape.anchor();
    return plain.toBuilder()
        .setX(anchor.x())
        .setY(anchor.y())
        .setFields(
            Content.of(ShapeCodec.bounds(shape), record.getShape()).concat(plain.getFields()))
        .build();
  }

  public static StoredRecord withoutShape(StoredRecord record) {
    return Content.hasShape(record.getFields())
        ? record.toBuilder().setFields(Content.withoutShape(record.getFields())).build()
        : record;
  }

  public static Record publish(StoredRecord stored) {
    return withTimes(Content.decode(stored.getFields()), stored.getExpiry(), stored.getDeviceTime())
        .setIdBytes(stored.getId())
        .setPoint(point(stored.getX(), stored.getY()))
        .setVersion(stored.getVersion())
        .build();
  }

  static Record.Builder withTimes(Record.Builder record, long expiry, long deviceTime) {
    if (expiry != Expiries.NEVER) {
      record.setExpireTime(TimeCodec.ofMillis(expiry));
    }
    return deviceTime == 0 ? record : record.setDeviceTime(TimeCodec.deviceTime(deviceTime));
  }

  public static StoredRecord read(RecordTable table, int slot) {
    return read(table, slot, Projection.WHOLE);
  }

  public static StoredRecord read(RecordTable table, int slot, Projection projection) {
    StoredRecord.Builder record =
        StoredRecord.newBuilder()
            .setId(UnsafeByteOperations.unsafeWrap(table.id(slot)))
            .setX(table.x(slot))
            .setY(table.y(slot));
    if (projection != Projection.POINT) {
      record
          .setVersion(table.version(slot))
          .setExpiry(table.expiries().of(slot))
          .setDeviceTime(table.deviceTime(slot))
          .setFields(projection.content(table, slot));
    }
    return record.build();
  }

  public static int add(RecordTable table, StoredRecord record) {
    int slot = table.add(key(record), record.getVersion(), record.getFields().toByteArray());
    table.setTimes(slot, record.getExpiry(), record.getDeviceTime());
    return slot;
  }

  /** Replaces all of a slot but its key. */
  public static void rewrite(RecordTable table, int slot, StoredRecord record) {
    table.setContent(slot, record.getVersion(), record.getFields().toByteArray());
    table.setTimes(slot, record.getExpiry(), record.getDeviceTime());
  }

  public static StoredRecord pointOnly(StoredRecord record) {
    return StoredRecord.newBuilder()
        .setId(record.getId())
        .setX(record.getX())
        .setY(record.getY())
        .build();
  }

  /**
   * The old fields that an update neither names nor removes, and those that it names.
   *
   * @throws StatusRuntimeException if they are over a limit
   */
  public static ByteString mergeFields(ByteString old, ByteString update, List<String> removed) {
    if (old.isEmpty() || (update.isEmpty() && removed.isEmpty())) {
      return old.concat(update);
    }
    // When a map is parsed, the last entry for a name wins.
    Record.Builder merged = Content.decode(old.concat(update));
    removed.forEach(merged::removeFields);
    RecordRules.checkFieldsSize(merged.getFieldsMap());
    return encode(merged.getFieldsMap());
  }

  private static ByteString encode(Map<String, Value> fields) {
    return fields.isEmpty()
        ? ByteString.EMPTY
        : Record.newBuilder().putAllFields(fields).build().toByteString();
  }

  public static Key key(StoredRecord record) {
    return new Key(record.getX(), record.getY(), record.getId().toByteArray());
  }

  public static Key key(StoredKey key) {
    return new Key(key.getX(), key.getY(), key.getId().toByteArray());
  }

  public static StoredKey store(Key key) {
    return StoredKey.newBuilder()
        .setX(key.x())
        .setY(key.y())
        .setId(ByteString.copyFrom(key.id()))
        .build();
  }

  public static PivotMove store(Strips strips) {
    return PivotMove.newBuilder().setFrom(store(strips.from())).setTo(store(strips.to())).build();
  }

  public static Strips strips(PivotMove move) {
    return new Strips(key(move.getFrom()), key(move.getTo()));
  }

  public static Pivot pivot(Key key) {
    return Pivot.newBuilder()
        .setPoint(point(key.x(), key.y()))
        .setId(new String(key.id(), UTF_8))
        .build();
  }

  private static Point point(double x, double y) {
    return Point.newBuilder().setX(x).setY(y).build();
  }
}
