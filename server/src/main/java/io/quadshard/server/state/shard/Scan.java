package io.quadshard.server.state.shard;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A search's matches as of one instant, read a page at a time while writes go on. It holds one bit
 * for each slot, and copies a record only if that record is about to change before it is read.
 */
public final class Scan implements Shard.Observer, AutoCloseable {
  private static final int PAGE_BYTES = Limits.PAGE_BYTES;
  private static final long MAX_SAVED_BYTES = 32 << 20;

  private final Shard shard;
  private final boolean pointsOnly;
  private final BitSet unread = new BitSet();
  private final Deque<ByteString> saved = new ArrayDeque<>();
  private ShardReply firstPage = ShardReply.getDefaultInstance();
  private long savedBytes;
  private int nextSlot;

  /** Until the matches are known, the slots that have changed since the search's snapshot. */
  private @Nullable BitSet changed;

  /** Matches that changed during the search, as its snapshot had them. No writer touches it. */
  private final Deque<ByteString> savedFromSnapshot = new ArrayDeque<>();

  private boolean overrun;
  private boolean finished;

  private Scan(Shard shard, boolean pointsOnly) {
    this.shard = shard;
    this.pointsOnly = pointsOnly;
  }

  /** For matches that were found in this same hold of the lock. */
  public static Scan open(Shard shard, ShardQueryEvaluator.Matches matches, boolean pointsOnly) {
    Scan scan = new Scan(shard, pointsOnly);
    scan.takeMatches(shard.table(), matches);
    if (!scan.finished) {
      shard.addObserver(scan);
    }
    return scan;
  }

  /** For a search of a snapshot. Call it as that is taken, and then {@link #adopt} or close it. */
  public static Scan awaitingMatches(Shard shard, boolean pointsOnly) {
    Scan scan = new Scan(shard, pointsOnly);
    scan.changed = new BitSet();
    shard.addObserver(scan);
    return scan;
  }

  /**
   * Takes over a snapshot's matches, so that a slow reader does not keep the snapshot open.
   *
   * @param locked runs a step under the read lock
   */
  public void adopt(
      ShardView snapshot, ShardQueryEvaluator.Matches matches, Consumer<Runnable> locked) {
    takeMatches(snapshot.table, matches);
    BitSet stale = requireNonNull(changed);
    locked.accept(
        () -> {
          changed = null;
          stale.and(unread);
          unread.andNot(stale);
        });
    long bytes = 0;
    for (int slot = stale.nextSetBit(0); slot >= 0; slot = stale.nextSetBit(slot + 1)) {
      snapshot.checkpoint.step();
      savedFromSnapshot.add(encode(snapshot.table, slot));
      bytes += savedFromSnapshot.getLast().size();
      if (bytes > MAX_SAVED_BYTES) {
        throw overrun();
      }
    }
  }

  private void takeMatches(RecordTable table, ShardQueryEvaluator.Matches matches) {
    SlotList slots = matches.slots();
    RecordPage page = pageFrom(table, slots, 0, pointsOnly);
    firstPage =
        ShardReply.newBuilder()
            .setReadPosition(matches.readPosition())
            .setPage(page.encode())
            .setCount(page.records())
            .build();
    finished = page.records() == slots.size();
    for (int next = page.records(); next < slots.size(); next++) {
      unread.set(slots.get(next));
    }
  }

  /** As many of a list's records, from one on, as fill a page. */
  static RecordPage pageFrom(RecordTable table, SlotList slots, int from, boolean pointsOnly) {
    if (from == 0) {
      table.preload(slots);
    }
    RecordPage page = new RecordPage(table, pointsOnly);
    for (int next = from; next < slots.size() && page.bytes() < PAGE_BYTES; next++) {
      page.add(slots.get(next));
    }
    return page;
  }

  private static StatusRuntimeException overrun() {
    return Errors.exhausted(
        "over " + MAX_SAVED_BYTES + " bytes of results changed before they were read; read faster");
  }

  public ShardReply firstPage() {
    return firstPage;
  }

  /** Whether the pages given out so far hold every match. Needs no lock. */
  public boolean isFinished() {
    return finished;
  }

  /** Needs the read lock. */
  public ShardReply nextPage() {
    if (overrun) {
      throw overrun();
    }
    List<ByteString> parts = new ArrayList<>();
    int bytes = 0;
    while (bytes < PAGE_BYTES && !savedFromSnapshot.isEmpty()) {
      bytes += savedFromSnapshot.element().size();
      parts.add(savedFromSnapshot.remove());
    }
    while (bytes < PAGE_BYTES && !saved.isEmpty()) {
      bytes += saved.element().size();
      savedBytes -= saved.element().size();
      parts.add(saved.remove());
    }
    RecordPage page = new RecordPage(shard.table(), pointsOnly);
    for (int slot;
        bytes + page.bytes() < PAGE_BYTES && (slot = unread.nextSetBit(nextSlot)) >= 0; ) {
      unread.clear(slot);
      nextSlot = slot;
      page.add(slot);
    }
    finished = savedFromSnapshot.isEmpty() && saved.isEmpty() && unread.isEmpty();
    return ShardReply.newBuilder()
        .setPage(ByteString.copyFrom(parts).concat(page.encode()))
        .setCount((long) parts.size() + page.records())
        .build();
  }

  @Override
  public void beforeChange(int slot) {
    if (changed != null) {
      changed.set(slot);
      return;
    }
    if (!unread.get(slot)) {
      return;
    }
    unread.clear(slot);
    saved.add(encode(shard.table(), slot));
    savedBytes += saved.getLast().size();
    if (savedBytes > MAX_SAVED_BYTES) {
      overrun = true;
      saved.clear();
      unread.clear();
    }
  }

  private ByteString encode(RecordTable table, int slot) {
    RecordPage record = new RecordPage(table, pointsOnly);
    record.add(slot);
    return record.encode();
  }

  @Override
  public void close() {
    shard.removeObserver(this);
  }
}
