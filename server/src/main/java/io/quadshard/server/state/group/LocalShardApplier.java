package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.server.state.idtable.ShardChangeSink;
import io.quadshard.server.state.shard.Shard;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Changes the shards in the same log entry as the id table. That takes a cluster with one data
 * group, where every shard is at hand, and saves each write its second commit.
 */
record LocalShardApplier(int group, LongFunction<Shard> shards) implements ShardChangeSink {
  @Override
  public void onChange(
      ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout) {
    if (after == null) {
      if (before != null) {
        owner(before, layout).delete(before);
      }
      return;
    }
    Shard target = owner(RecordCodec.key(after), layout);
    if (before == null) {
      target.insert(after);
    } else {
      owner(before, layout).move(before, after, target, group);
    }
  }

  private Shard owner(Key key, Layout layout) {
    return shards.apply(layout.map().owner(key).id());
  }
}
