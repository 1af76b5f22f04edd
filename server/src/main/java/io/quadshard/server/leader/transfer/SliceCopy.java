package io.quadshard.server.leader.transfer;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.SliceParts;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.map.Slice;
import io.quadshard.core.table.IdIndex;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The copy of a slice to its successors. Each gets the records in its range, and all of the
 * receipts and the journal, so that it can answer a retry and a watcher as the slice would have.
 * {@link HookCopy} adds the hooks.
 */
final class SliceCopy implements Copy {
  /**
   * Changed ids may pile up while a transfer is stuck. Past the slice's size and this many more,
   * the copy gives up.
   */
  private static final int SPARE_IDS = 100_000;

  private static final int PAGE_PART_BYTES = 1 << 20;

  private final SliceState slice;
  private final IdTable ids;
  private final List<Slice> successors;
  private final long seed;
  private final HookCopy hooks;
  private final Consumer<ByteString> observer = this::changed;

  /** The ids that the scan has just reached, and those that have changed since it went by them. */
  private final Set<ByteString> unsent = new LinkedHashSet<>();

  private long cursor;
  private long receiptsSent;
  private long editsSent;
  private int pageBytesSent;

  // Where the journal and the receipts ended when it was opened.
  private long baseEdits;
  private long baseReceipts;

  private long changes;
  private volatile boolean closed;

  private SliceCopy(SliceState slice, List<Slice> successors, long seed) {
    this.slice = slice;
    this.ids = slice.ids();
    this.successors = successors;
    this.seed = seed;
    this.hooks = new HookCopy(ids.hooks(), successors, seed);
  }

  /** Of the journal so far, it copies only the newest {@code journalBytes}. */
  static SliceCopy open(SliceState slice, List<Slice> successors, long seed, long journalBytes) {
    SliceCopy copy = new SliceCopy(slice, successors, seed);
    copy.editsSent = slice.ids().journal().startOfNewest(journalBytes);
    copy.baseEdits = slice.ids().journal().end();
    copy.baseReceipts = slice.ids().dedupCache().end();
    slice.ids().addObserver(copy.observer);
    return copy;
  }

  private void changed(ByteString id) {
    changes++;
    if (IdIndex.order(id.toByteArray(), seed) < cursor
        && unsent.add(id)
        && unsent.size() > ids.size() + SPARE_IDS) {
      unsent.clear();
      close();
    }
  }

  @Override
  public boolean follows(CollectionState collection) {
    return !closed && collection.findSlice(slice.slice().id()).filter(slice::equals).isPresent();
  }

  @Override
  public boolean pack(SendRequest.Pass pass, int bytes, ChunkRoutes out) {
    int[] left = {bytes};
    // One step of the scan can give more than fits in a chunk.
    Deque<ByteString> reached = new ArrayDeque<>();
    while (left[0] > 0 && (!reached.isEmpty() || cursor < IdIndex.END)) {
      if (reached.isEmpty()) {
        cursor = ids.step(cursor, reached::add);
        left[0]--;
      } else {
        left[0] -= add(reached.remove(), out);
      }
    }
    unsent.addAll(reached);
    for (Iterator<ByteString> rest = unsent.iterator();
        left[0] > 0 && pass != SendRequest.Pass.PASS_BASE && rest.hasNext();
        rest.remove()) {
      left[0] -= add(rest.next(), out);
    }
    SliceParts.Builder shared = SliceParts.newBuilder();
    if (left[0] > 0) {
      receiptsSent =
          ids.dedupCache()
              .read(
                  receiptsSent,
                  receipt -> {
                    shared.addReceipts(receipt);
                    left[0] -= receipt.getSerializedSize();
                    return left[0] > 0;
                  });
    }
    if (editsSent < ids.journal().start()) {
      editsSent = ids.journal().start();
      pageBytesSent = 0;
    }
    for (JournalPage page : ids.journal().from(editsSent)) {
      if (left[0] > 0 && page.getPosition() == editsSent) {
        JournalPage part = nextPart(page);
        shared.addJournal(part);
        left[0] -= part.getSerializedSize();
      }
    }
    left[0] = hooks.pack(left[0], out);
    // With room to spare, as the head may be large.
    boolean complete =
        left[0] > 0
            && hooks.isAllSent()
            && unsent.isEmpty()
            && receiptsSent == ids.dedupCache().end()
            && editsSent == ids.journal().end();
    if (complete && pass == SendRequest.Pass.PASS_LAST) {
      shared.setHead(ids.head().addAllDue(slice.duePivots()));
    }
    SliceParts parts = shared.build();
    if (parts.getSerializedSize() > 0) {
      successors.forEach(successor -> out.to(successor.id(), successor.group()).mergeSlice(parts));
    }
    return pass == SendRequest.Pass.PASS_BASE
        ? cursor >= IdIndex.END
            && receiptsSent >= baseReceipts
            && editsSent >= baseEdits
            && hooks.isBaseSent()
        : complete;
  }

  /** A page that has a large shape before and after an edit would not fit in a log entry. */
  private JournalPage nextPart(JournalPage page) {
    ByteString rest = page.getEdits().substring(pageBytesSent);
    boolean continues = rest.size() > PAGE_PART_BYTES;
    pageBytesSent = continues ? pageBytesSent + PAGE_PART_BYTES : 0;
    editsSent = continues ? editsSent : EditCodec.end(page);
    return page.toBuilder()
        .setEdits(continues ? rest.substring(0, PAGE_PART_BYTES) : rest)
        .setContinues(continues)
        .build();
  }

  /** Packs an id's record, or its absence, and returns the size. */
  private int add(ByteString id, ChunkRoutes out) {
    Optional<StoredRecord> record = ids.stored(id);
    record.ifPresentOrElse(chunkFor(id, out)::addRecords, () -> chunkFor(id, out).addWithdrawn(id));
    return record.map(StoredRecord::getSerializedSize).orElse(id.size());
  }

  private Chunk.Builder chunkFor(ByteString id, ChunkRoutes out) {
    byte[] bytes = id.toByteArray();
    Slice owner =
        successors.stream()
            .filter(successor -> successor.holds(bytes, seed))
            .findFirst()
            .orElseThrow();
    return out.to(owner.id(), owner.group()).setSlice(SliceParts.getDefaultInstance());
  }

  @Override
  public long changes() {
    return changes + hooks.changes();
  }

  @Override
  public long records() {
    return ids.size();
  }

  @Override
  public void close() {
    closed = true;
    ids.removeObserver(observer);
    hooks.close();
  }
}
