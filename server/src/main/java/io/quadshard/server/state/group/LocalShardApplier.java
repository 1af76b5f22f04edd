package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.Outbox;
import io.quadshard.server.state.idtable.ShardChangeSink;
import io.quadshard.server.state.idtable.ShardChanges;
import io.quadshard.server.state.idtable.StepNumbers;
import io.quadshard.server.state.shard.Shard;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ShardChangeSink} that changes the shards in the same log entry as the id table. It needs
 * every shard to be in the slice's own group, and saves each write its second commit.
 *
 * @param countsByShard as format 1 does, whose slices never go on to use their outbox
 */
record LocalShardApplier(
    int slice, Outbox outbox, LongFunction<Optional<Shard>> shards, boolean countsByShard)
    implements ShardChangeSink {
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
          Shard shard = shards.apply(leaf.id()).orElseThrow();
          if (change.getKind() != Change.Kind.KIND_LEAVE) {
            shard.apply(change, slice, 0);
            return;
          }
          // A query may still read the two shards at different instants. So the crossing counts as
          // a round of its own, which has landed at once.
          Shard target =
              shards.apply(map.owner(RecordCodec.key(change.getRecord())).id()).orElseThrow();
          long arrival = countsByShard ? target.lastStep(slice) + 1 : takeRound();
          target.raiseLastStep(slice, arrival);
          shard.apply(change, slice, arrival);
          shard.landed(slice, arrival);
        });
  }

  private long takeRound() {
    outbox.skipThrough(outbox.nextRound());
    return StepNumbers.inserts(outbox.lastRound());
  }

  @Override
  public void preload(List<Key> keys, Layout layout) {
    Map<Long, List<Key>> byShard = new HashMap<>();
    for (Key key : keys) {
      byShard.computeIfAbsent(layout.map().owner(key).id(), id -> new ArrayList<>()).add(key);
    }
    // A key is only a guess. It may be a held record's, whose shard has just left this group.
    byShard.forEach((id, own) -> shards.apply(id).ifPresent(shard -> shard.index().preload(own)));
  }
}
