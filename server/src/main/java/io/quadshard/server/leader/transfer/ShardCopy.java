package io.quadshard.server.leader.transfer;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.shard.Shard;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The copy of the records that leave one shard. Its base pass has only records that have not
 * changed since it was opened, so no key is in it twice, and a target can append them and index
 * them all at once.
 */
final class ShardCopy implements Copy, Shard.Observer {
  private final Shard shard;
  private final long shardId;
  private final ShardMap newMap;
  private final @Nullable Strips strips;

  /** The slots that the base pass has yet to look at. */
  private final BitSet base = new BitSet();

  private final BitSet unsent = new BitSet();
  private final Deque<Key> withdrawn = new ArrayDeque<>();
  private long records;
  private long changes;
  private int nextSlot;
  private volatile boolean closed;

  private ShardCopy(Shard shard, long shardId, MapTransition change) {
    this.shard = shard;
    this.shardId = shardId;
    this.newMap = change.after();
    this.strips = change.strips();
  }

  static ShardCopy open(Shard shard, long shardId, MapTransition change) {
    ShardCopy copy = new ShardCopy(shard, shardId, change);
    if (change.isInPlace()) {
      shard
          .index()
          .search(
              change.leaving(),
              slot -> {
                copy.base.set(slot, copy.isLeaving(slot));
                return true;
              });
    } else {
      copy.base.set(0, shard.table().slotLimit());
    }
    shard.addObserver(copy);
    return copy;
  }

  @Override
  public void beforeChange(int slot) {
    if (base.get(slot) || unsent.get(slot)) {
      base.clear(slot);
      unsent.clear(slot);
    } else if (isLeaving(slot)) {
      withdrawn.add(shard.table().key(slot));
    }
  }

  @Override
  public void afterChange(int slot) {
    base.clear(slot);
    if (isLeaving(slot)) {
      unsent.set(slot);
      changes++;
    }
  }

  private boolean isLeaving(int slot) {
    return newMap.owner(shard.table().key(slot)).id() != shardId;
  }

  @Override
  public boolean follows(CollectionState collection) {
    return !closed && collection.findShard(shardId).filter(shard::equals).isPresent();
  }

  @Override
  public boolean pack(SendRequest.Pass pass, int bytes, ChunkRoutes out) {
    int left = bytes;
    if (pass == SendRequest.Pass.PASS_BASE) {
      while (left > 0 && !base.isEmpty()) {
        int slot = take(base);
        left -= shard.table().isInUse(slot) ? add(slot, out, false) : 1;
      }
      return base.isEmpty();
    }
    // Withdrawals go first, as a record may have been withdrawn and then put on the same spot.
    while (left > 0 && !withdrawn.isEmpty()) {
      Key key = withdrawn.remove();
      StoredKey stored = RecordCodec.store(key);
      chunkFor(key, out, true).addWithdrawnKeys(stored);
      records -= counts(key);
      left -= stored.getSerializedSize();
    }
    while (left > 0 && !unsent.isEmpty()) {
      left -= add(take(unsent), out, true);
    }
    return withdrawn.isEmpty() && unsent.isEmpty();
  }

  /** Cycles through the slots, so that a few busy records cannot starve the others. */
  private int take(BitSet slots) {
    int slot = slots.nextSetBit(nextSlot);
    nextSlot = slot >= 0 ? slot : slots.nextSetBit(0);
    slots.clear(nextSlot);
    return nextSlot;
  }

  /** Returns the record's size. */
  private int add(int slot, ChunkRoutes out, boolean followsBase) {
    StoredRecord record = RecordCodec.read(shard.table(), slot);
    Key key = RecordCodec.key(record);
    chunkFor(key, out, followsBase).addRecords(record);
    records += counts(key);
    return record.getSerializedSize();
  }

  /**
   * A pivot's move that rebuilds its shards copies all of their records, but moves only the strips.
   */
  private int counts(Key key) {
    return strips == null || strips.contains(key) ? 1 : 0;
  }

  private Chunk.Builder chunkFor(Key key, ChunkRoutes out, boolean followsBase) {
    ShardMap.Leaf owner = newMap.owner(key);
    return out.to(owner.id(), owner.group()).setFollowsBase(followsBase);
  }

  @Override
  public long changes() {
    return changes;
  }

  @Override
  public long records() {
    return records;
  }

  @Override
  public void close() {
    closed = true;
    shard.removeObserver(this);
  }
}
