package io.quadshard.server.shard;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.core.table.SlotList;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordPage;
import io.quadshard.proto.internal.Reading;
import io.quadshard.proto.internal.ShardReply;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;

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
  private boolean overrun;
  private boolean finished;

  private Scan(Shard shard, boolean pointsOnly) {
    this.shard = shard;
    this.pointsOnly = pointsOnly;
  }

  static Scan open(Shard shard, SlotList matches, boolean pointsOnly, Reading reading) {
    Scan scan = new Scan(shard, pointsOnly);
    shard.table().preload(matches);
    RecordPage page = scan.newPage();
    int next = 0;
    while (next < matches.size() && page.bytes() < PAGE_BYTES) {
      page.add(matches.get(next++));
    }
    scan.firstPage =
        ShardReply.newBuilder().setReading(reading).setPage(page.encode()).setCount(next).build();
    scan.finished = next == matches.size();
    if (!scan.finished) {
      for (; next < matches.size(); next++) {
        scan.unread.set(matches.get(next));
      }
      shard.addObserver(scan);
    }
    return scan;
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
      throw Status.RESOURCE_EXHAUSTED
          .withDescription(
              "over "
                  + MAX_SAVED_BYTES
                  + " bytes of results changed before they were read; read faster")
          .asRuntimeException();
    }
    List<ByteString> parts = new ArrayList<>();
    int bytes = 0;
    while (bytes < PAGE_BYTES && !saved.isEmpty()) {
      bytes += saved.element().size();
      parts.add(saved.remove());
    }
    savedBytes -= bytes;
    RecordPage page = newPage();
    for (int slot;
        bytes + page.bytes() < PAGE_BYTES && (slot = unread.nextSetBit(nextSlot)) >= 0; ) {
      unread.clear(slot);
      nextSlot = slot;
      page.add(slot);
    }
    finished = saved.isEmpty() && unread.isEmpty();
    return ShardReply.newBuilder()
        .setPage(ByteString.copyFrom(parts).concat(page.encode()))
        .setCount((long) parts.size() + page.records())
        .build();
  }

  @Override
  public void beforeChange(int slot) {
    if (!unread.get(slot)) {
      return;
    }
    unread.clear(slot);
    RecordPage record = newPage();
    record.add(slot);
    saved.add(record.encode());
    savedBytes += record.bytes();
    if (savedBytes > MAX_SAVED_BYTES) {
      overrun = true;
      saved.clear();
      unread.clear();
    }
  }

  private RecordPage newPage() {
    return new RecordPage(shard.table(), pointsOnly);
  }

  @Override
  public void close() {
    shard.removeObserver(this);
  }
}
