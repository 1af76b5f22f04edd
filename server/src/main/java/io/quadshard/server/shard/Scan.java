package io.quadshard.server.shard;

import io.grpc.Status;
import io.quadshard.core.table.SlotList;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.Reading;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.StoredRecord;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;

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
  private final Deque<StoredRecord> saved = new ArrayDeque<>();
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
    ShardReply.Builder page = ShardReply.newBuilder().setReading(reading);
    int next = 0;
    for (int bytes = 0; next < matches.size() && bytes < PAGE_BYTES; next++) {
      bytes += add(page, scan.read(matches.get(next)));
    }
    scan.firstPage = page.build();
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
    ShardReply.Builder page = ShardReply.newBuilder();
    int bytes = 0;
    while (bytes < PAGE_BYTES && !saved.isEmpty()) {
      bytes += add(page, saved.remove());
    }
    savedBytes -= bytes;
    for (int slot; bytes < PAGE_BYTES && (slot = unread.nextSetBit(nextSlot)) >= 0; ) {
      unread.clear(slot);
      nextSlot = slot;
      bytes += add(page, read(slot));
    }
    finished = saved.isEmpty() && unread.isEmpty();
    return page.build();
  }

  @Override
  public void beforeChange(int slot) {
    if (!unread.get(slot)) {
      return;
    }
    unread.clear(slot);
    StoredRecord record = read(slot);
    saved.add(record);
    savedBytes += record.getSerializedSize();
    if (savedBytes > MAX_SAVED_BYTES) {
      overrun = true;
      saved.clear();
      unread.clear();
    }
  }

  private StoredRecord read(int slot) {
    return RecordCodec.read(shard.table(), slot, pointsOnly);
  }

  private static int add(ShardReply.Builder page, StoredRecord record) {
    page.addRecords(record);
    return record.getSerializedSize();
  }

  @Override
  public void close() {
    shard.removeObserver(this);
  }
}
