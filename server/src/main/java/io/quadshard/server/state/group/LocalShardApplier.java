package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.ShardChangeSink;
import io.quadshard.server.state.idtable.ShardChanges;
import io.quadshard.server.state.shard.Shard;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ShardChangeSink} that changes the shards in the same log entry as the id table. It needs
 * a cluster with one data group, where every shard is local, and saves each write its second
 * commit.
 */
record LocalShardApplier(int group, LongFunction<Shard> shards) implements ShardChangeSink {
  @Override
  public void onChange(
      ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout) {
    ShardMap map = layout.map();
    ShardChanges.forEach(
        id,
        before,
        after,
        map,
        (leaf, change) -> {
          Shard shard = shards.apply(leaf.id());
          if (change.getKind() != Change.Kind.KIND_LEAVE) {
            shard.apply(change, group, 0);
            return;
          }
          // A query may still read the two shards at different instants. So the crossing counts as
          // a step of the target's, which has landed at once.
          long arrival =
              shards.apply(map.owner(RecordCodec.key(change.getRecord())).id()).takeStep(group);
          shard.apply(change, group, arrival);
          shard.landed(group, arrival);
        });
  }

  @Override
  public void preload(List<Key> keys, Layout layout) {
    Map<Long, List<Key>> byShard = new HashMap<>();
    for (Key key : keys) {
      byShard.computeIfAbsent(layout.map().owner(key).id(), id -> new ArrayList<>()).add(key);
    }
    byShard.forEach((id, own) -> shards.apply(id).index().preload(own));
  }
}
