package io.quadshard.server.leader.transfer;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.StageRef;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.server.state.shard.Shard;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The sender's state for the records that a transfer copies from one shard, while that shard goes
 * on serving. It lists the records once and then follows the shard's changes, so the last pass, for
 * which writes wait, sends only what changed since the one before.
 *
 * <p>It is not replicated. If it is lost, a new one copies everything again to new stages. Its
 * methods need the group's read lock, and one caller at a time.
 */
public final class ShardCopy implements Shard.Observer, AutoCloseable {
  private static final int CHUNK_BYTES = 256 << 10;

  /** The stream to one new owner. */
  private static final class Route {
    final long stage;
    @Nullable Chunk unconfirmed;
    int chunks;

    Route(long stage) {
      this.stage = stage;
    }
  }

  private final Shard shard;
  private final Layout layout;

  private final ShardMap newMap;
  private final long shardId;
  private final Random stageIds;
  private final Map<Leaf, Route> routes = new LinkedHashMap<>();
  private final BitSet unsent = new BitSet();
  private final Deque<Key> withdrawn = new ArrayDeque<>();
  private long records;
  private int nextSlot;
  private volatile boolean closed;

  private ShardCopy(Shard shard, long shardId, Layout layout, ShardMap newMap, Random stageIds) {
    this.shard = shard;
    this.shardId = shardId;
    this.layout = layout;
    this.newMap = newMap;
    this.stageIds = stageIds;
  }

  public static ShardCopy open(
      Shard shard, long shardId, Layout layout, MapTransition change, Random stageIds) {
    ShardCopy copy = new ShardCopy(shard, shardId, layout, change.after(), stageIds);
    shard
        .index()
        .search(
            change.leaving(),
            slot -> {
              copy.afterChange(slot);
              return true;
            });
    shard.addObserver(copy);
    return copy;
  }

  @Override
  public void beforeChange(int slot) {
    if (unsent.get(slot)) {
      unsent.clear(slot);
    } else if (isLeaving(slot)) {
      withdrawn.add(shard.table().key(slot));
    }
  }

  @Override
  public void afterChange(int slot) {
    if (isLeaving(slot)) {
      unsent.set(slot);
    }
  }

  private boolean isLeaving(int slot) {
    return newMap.owner(shard.table().key(slot)).id() != shardId;
  }

  /**
   * Whether it has seen every change to a shard. Installing a snapshot replaces the shard object.
   */
  public boolean follows(Shard current) {
    return !closed && shard == current;
  }

  /** The number of changes that are waiting to be packed. */
  public long backlog() {
    return (long) unsent.cardinality() + withdrawn.size();
  }

  /**
   * Packs the next chunks, unless some are unconfirmed.
   *
   * @return whether the chunks packed so far contain all of the shard's leaving records as they now
   *     are
   */
  public boolean pack() {
    if (unconfirmed().isEmpty()) {
      Map<Leaf, Chunk.Builder> chunks = new LinkedHashMap<>();
      int bytes = 0;
      // Withdrawals go first, as a record may have been withdrawn and then put on the same spot.
      for (; bytes < CHUNK_BYTES && !withdrawn.isEmpty(); records--) {
        Key key = withdrawn.remove();
        chunkFor(key, chunks).addWithdrawn(ByteString.copyFrom(key.id()));
        bytes += key.id().length + 2;
      }
      for (; bytes < CHUNK_BYTES && !unsent.isEmpty(); records++) {
        int slot = takeUnsent();
        StoredRecord record = RecordCodec.read(shard.table(), slot, false);
        chunkFor(RecordCodec.key(record), chunks).addRecords(record);
        bytes += record.getSerializedSize();
      }
      chunks.forEach(this::enqueue);
    }
    return withdrawn.isEmpty() && unsent.isEmpty();
  }

  /** Cycles through the slots, so that a few busy records cannot starve the others. */
  private int takeUnsent() {
    int slot = unsent.nextSetBit(nextSlot);
    nextSlot = slot >= 0 ? slot : unsent.nextSetBit(0);
    unsent.clear(nextSlot);
    return nextSlot;
  }

  private Chunk.Builder chunkFor(Key key, Map<Leaf, Chunk.Builder> chunks) {
    return chunks.computeIfAbsent(newMap.owner(key), owner -> Chunk.newBuilder());
  }

  private void enqueue(Leaf owner, Chunk.Builder chunk) {
    Route route = routes.computeIfAbsent(owner, leaf -> new Route(stageIds.nextLong()));
    route.unconfirmed =
        chunk
            .setScope(layout.scope(owner.group()))
            .setStage(route.stage)
            .setNumber(route.chunks++)
            .build();
  }

  /** The chunks to send, or to send again: at most one for each new owner. Needs no lock. */
  public List<Chunk> unconfirmed() {
    return routes.values().stream().flatMap(route -> Stream.ofNullable(route.unconfirmed)).toList();
  }

  /** Records that every unconfirmed chunk has been committed by its new owner. Needs no lock. */
  public void confirm() {
    routes.values().forEach(route -> route.unconfirmed = null);
  }

  /** The stages and the number of records packed so far. Needs no lock. */
  public SendReply summary() {
    SendReply.Builder reply = SendReply.newBuilder().setRecords(records);
    routes.forEach(
        (owner, route) ->
            reply.addStages(
                StageRef.newBuilder()
                    .setShard(owner.id())
                    .setStage(route.stage)
                    .setChunks(route.chunks)));
    return reply.build();
  }

  @Override
  public void close() {
    closed = true;
    shard.removeObserver(this);
  }
}
