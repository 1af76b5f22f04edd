package io.quadshard.server.state.shard;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * The records that a transfer has copied for one shard. No query sees them before the switch.
 *
 * <p>The base pass only appends to a table. That is then indexed in the background, and so is
 * frozen meanwhile: later chunks wait in a queue until the index is ready. Replicas may differ in
 * how many wait, but not in what the stage comes to.
 */
public final class StagedShard {
  /** More than one, so that a queue shrinks, but few, as the lock is held. */
  private static final int CHUNKS_AT_ONCE = 2;

  private final Shard shard;
  private final Consumer<Runnable> background;

  /** By source: how many of its chunks have come. */
  private final Map<Long, Integer> chunks = new TreeMap<>();

  private final Deque<Chunk> waiting = new ArrayDeque<>();
  private final CompletableFuture<Boolean> indexed = new CompletableFuture<>();
  private boolean baseEnded;

  /** {@code background} takes work for another thread, which need never run it. */
  public StagedShard(Shard empty, Consumer<Runnable> background) {
    this.shard = empty;
    this.background = background;
  }

  /** The number of the chunk that it expects from a source. */
  public int nextChunk(long source) {
    return chunks.getOrDefault(source, 0);
  }

  public void add(Chunk chunk) {
    chunks.merge(chunk.getSource(), 1, Integer::sum);
    if (!chunk.getFollowsBase()) {
      chunk.getRecordsList().forEach(shard::append);
      return;
    }
    endBase();
    waiting.add(chunk);
    if (indexed.isDone()) {
      applyWaiting(CHUNKS_AT_ONCE);
    }
  }

  /** Freezes the table, and has it indexed. */
  public void endBase() {
    if (!baseEnded) {
      baseEnded = true;
      background.accept(this::index);
    }
  }

  private synchronized void index() {
    if (!indexed.isDone()) {
      shard.indexAll();
      indexed.complete(true);
    }
  }

  /** Its dependent actions must not block. */
  public CompletableFuture<?> indexed() {
    return indexed;
  }

  private void applyWaiting(int most) {
    for (int i = 0; i < most && !waiting.isEmpty(); i++) {
      Chunk chunk = waiting.remove();
      chunk.getWithdrawnKeysList().forEach(key -> shard.withdraw(RecordCodec.key(key)));
      chunk.getRecordsList().forEach(shard::insert);
    }
  }

  /** The shard with every chunk applied. A replica that has yet to index it does so now. */
  public Shard finish() {
    index();
    applyWaiting(Integer.MAX_VALUE);
    shard.resetCrossings();
    return shard;
  }

  public long approximateBytes() {
    return SnapshotWriter.approximateBytes(shard.table());
  }

  public void save(SnapshotWriter out) {
    out.number(baseEnded ? 1 : 0);
    out.messages(
        chunks.entrySet().stream()
            .map(
                source ->
                    Chunk.newBuilder()
                        .setSource(source.getKey())
                        .setNumber(source.getValue())
                        .build())
            .toList());
    out.records(shard.table());
    out.messages(List.copyOf(waiting));
  }

  public void load(SnapshotReader in) throws IOException {
    boolean ended = in.number() != 0;
    in.messages(Chunk.parser(), next -> chunks.put(next.getSource(), next.getNumber()));
    in.messages(StoredRecord.parser(), shard::append);
    in.messages(Chunk.parser(), waiting::add);
    if (ended) {
      endBase();
    }
  }
}
