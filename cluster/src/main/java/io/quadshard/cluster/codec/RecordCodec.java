package io.quadshard.cluster.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnsafeByteOperations;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.PivotMove;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.table.Expiries;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.Map;

/** Conversions of records and keys between their public, stored and core forms. */
public final class RecordCodec {
  private RecordCodec() {}

  /** A record's stored form. Its version and expiry are left for the id table to set. */
  public static StoredRecord store(Record record) {
    return StoredRecord.newBuilder()
        .setId(record.getIdBytes())
        .setX(record.getPoint().getX() + 0.0)
        .setY(record.getPoint().getY() + 0.0)
        .setFields(record.getFieldsCount() == 0 ? ByteString.EMPTY : encode(record.getFieldsMap()))
        .setDeviceTime(record.hasDeviceTime() ? TimeCodec.deviceTime(record.getDeviceTime()) : 0)
        .build();
  }

  public static Record publish(StoredRecord stored) {
    return withTimes(decode(stored.getFields()), stored.getExpiry(), stored.getDeviceTime())
        .setIdBytes(stored.getId())
        .setPoint(point(stored.getX(), stored.getY()))
        .setVersion(stored.getVersion())
        .build();
  }

  static Record.Builder withTimes(Record.Builder record, long expiry, long deviceTime) {
    if (expiry != Expiries.NEVER) {
      record.setExpireTime(TimeCodec.expiry(expiry));
    }
    return deviceTime == 0 ? record : record.setDeviceTime(TimeCodec.deviceTime(deviceTime));
  }

  /** Reads a slot; with {@code pointOnly}, its id and position alone. */
  public static StoredRecord read(RecordTable table, int slot, boolean pointOnly) {
    StoredRecord.Builder record =
        StoredRecord.newBuilder()
            .setId(UnsafeByteOperations.unsafeWrap(table.id(slot)))
            .setX(table.x(slot))
            .setY(table.y(slot));
    if (!pointOnly) {
      record
          .setVersion(table.version(slot))
          .setExpiry(table.expiries().of(slot))
          .setDeviceTime(table.deviceTime(slot))
          .setFields(UnsafeByteOperations.unsafeWrap(table.fields(slot)));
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
   * The old fields that an update does not name, and those that it does.
   *
   * @throws StatusRuntimeException if they are over a limit
   */
  public static ByteString mergeFields(ByteString old, ByteString update) {
    if (old.isEmpty() || update.isEmpty()) {
      return old.concat(update);
    }
    // When a map is parsed, the last entry for a name wins.
    Map<String, Value> merged = decode(old.concat(update)).getFieldsMap();
    RecordRules.checkFieldsSize(merged);
    return encode(merged);
  }

  private static ByteString encode(Map<String, Value> fields) {
    return fields.isEmpty()
        ? ByteString.EMPTY
        : Record.newBuilder().putAllFields(fields).build().toByteString();
  }

  private static Record.Builder decode(ByteString fields) {
    try {
      return fields.isEmpty() ? Record.newBuilder() : Record.newBuilder().mergeFrom(fields);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("stored fields do not parse", e);
    }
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
