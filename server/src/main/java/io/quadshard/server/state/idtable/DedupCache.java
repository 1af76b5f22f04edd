package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * A cache of the receipts of recent writes by digest, so that a retry is answered and not applied
 * again. There are two generations, and the older is dropped each {@link Limits#DEDUP_TIME}, so a
 * write is remembered for at least that long. A generation is a record table with digests for ids,
 * which costs no object per write.
 */
public final class DedupCache {
  private static final class Generation {
    // Digests are already random, so the seed need not be.
    private final RecordTable receipts = new RecordTable();
    private final IdIndex digests = new IdIndex(receipts, 0);

    void add(StoredRecord receipt) {
      digests.add(RecordCodec.add(receipts, receipt));
    }
  }

  /** Leaders' clocks may differ, so no gap between two writes counts for more than this. */
  private static final long MAX_STEP_MILLIS = 1_000;

  private Generation current = new Generation();
  private Generation previous = new Generation();
  private long currentAgeMillis;
  private long lastMillis;

  /** The receipts that this object has dropped. It is no part of the replicated state. */
  private long dropped;

  public Optional<WriteReceipt> find(ByteString digest) {
    byte[] id = digest.toByteArray();
    for (Generation generation : List.of(current, previous)) {
      int slot = generation.digests.find(id);
      if (slot != RecordTable.NONE) {
        return Optional.of(parse(generation.receipts.fields(slot)));
      }
    }
    return Optional.empty();
  }

  private static WriteReceipt parse(byte[] receipt) {
    try {
      return WriteReceipt.parseFrom(receipt);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a stored receipt does not parse", e);
    }
  }

  public void remember(ByteString digest, WriteReceipt receipt, long timeMillis) {
    currentAgeMillis += Math.max(0, Math.min(MAX_STEP_MILLIS, timeMillis - lastMillis));
    lastMillis = timeMillis;
    if (currentAgeMillis >= Limits.DEDUP_TIME.toMillis()) {
      dropped += previous.receipts.size();
      previous = current;
      current = new Generation();
      currentAgeMillis = 0;
    }
    current.add(StoredRecord.newBuilder().setId(digest).setFields(receipt.toByteString()).build());
  }

  /** The position after the last receipt, for {@link #read}. */
  public long end() {
    return dropped + previous.receipts.size() + current.receipts.size();
  }

  /**
   * Gives receipts in the order of their writes until {@code sink} declines more, and returns the
   * position that it reached.
   */
  public long read(long from, Predicate<StoredRecord> sink) {
    long position = Math.max(from, dropped);
    for (boolean more = true; more && position < end(); position++) {
      int slot = (int) (position - dropped);
      int older = previous.receipts.size();
      more =
          sink.test(
              slot < older
                  ? RecordCodec.read(previous.receipts, slot)
                  : RecordCodec.read(current.receipts, slot - older));
    }
    return position;
  }

  /**
   * Takes a receipt that was read from another cache, in place of any earlier one for its digest.
   */
  void adopt(StoredRecord receipt) {
    int slot = current.digests.find(receipt.getId().toByteArray());
    if (slot == RecordTable.NONE) {
      current.add(receipt);
    } else {
      RecordCodec.rewrite(current.receipts, slot, receipt);
    }
  }

  long approximateBytes() {
    return SnapshotWriter.approximateBytes(current.receipts)
        + SnapshotWriter.approximateBytes(previous.receipts);
  }

  void save(SnapshotWriter out) {
    out.number(currentAgeMillis);
    out.number(lastMillis);
    out.records(previous.receipts);
    out.records(current.receipts);
  }

  void load(SnapshotReader in) throws IOException {
    currentAgeMillis = in.number();
    lastMillis = in.number();
    in.messages(StoredRecord.parser(), previous::add);
    in.messages(StoredRecord.parser(), current::add);
  }
}
