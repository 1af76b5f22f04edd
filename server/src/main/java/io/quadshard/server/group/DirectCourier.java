package io.quadshard.server.group;

import com.google.protobuf.ByteString;
import io.quadshard.core.geometry.Key;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.server.idtable.Courier;
import io.quadshard.server.shard.Shard;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Changes the shards in the same log entry as the id table. That takes a cluster with one data
 * group, where every shard is at hand, and saves each write its second commit.
 */
record DirectCourier(int group, LongFunction<Shard> shards) implements Courier {
  @Override
  public void note(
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
