package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The translation from a change of the id table to the changes of shards that it calls for. Both
 * ways of applying a write use it.
 */
public final class ShardChanges {
  private ShardChanges() {}

  /** A record that crosses gives a leave for its old shard, and then an insert for its new one. */
  public static void forEach(
      ByteString id,
      @Nullable Key before,
      @Nullable StoredRecord after,
      ShardMap map,
      BiConsumer<Leaf, Change> sink) {
    Leaf target = after == null ? null : map.owner(RecordCodec.key(after));
    if (before != null) {
      Leaf source = map.owner(before);
      Change.Builder change = Change.newBuilder().setFromX(before.x()).setFromY(before.y());
      if (after == null) {
        change.setKind(Change.Kind.KIND_DELETE).setRecord(StoredRecord.newBuilder().setId(id));
      } else if (source.equals(target)) {
        sink.accept(source, change.setKind(Change.Kind.KIND_UPDATE).setRecord(after).build());
        return;
      } else {
        change.setKind(Change.Kind.KIND_LEAVE).setRecord(RecordCodec.pointOnly(after));
      }
      sink.accept(source, change.build());
    }
    if (after != null && target != null) {
      sink.accept(
          target, Change.newBuilder().setKind(Change.Kind.KIND_INSERT).setRecord(after).build());
    }
  }
}
