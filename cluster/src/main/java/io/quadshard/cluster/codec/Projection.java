package io.quadshard.cluster.codec;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.table.RecordTable;

/** How much of each record a query returns. */
public enum Projection {
  WHOLE,
  /** All but a shape. Its bounds stay. */
  WITHOUT_SHAPE,
  /** The id and the point. */
  POINT;

  public static Projection of(ShardQuery query) {
    return query.getPointsOnly() ? POINT : query.getOmitShapes() ? WITHOUT_SHAPE : WHOLE;
  }

  public StoredRecord of(StoredRecord record) {
    return switch (this) {
      case WHOLE -> record;
      case WITHOUT_SHAPE -> RecordCodec.withoutShape(record);
      case POINT -> RecordCodec.pointOnly(record);
    };
  }

  ByteString content(RecordTable table, int slot) {
    return this == WHOLE
        ? UnsafeByteOperations.unsafeWrap(table.fields(slot))
        : Content.withoutShape(table, slot);
  }
}
