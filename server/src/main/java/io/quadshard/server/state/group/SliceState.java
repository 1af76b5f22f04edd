package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.Slice;
import io.quadshard.server.state.idtable.IdTable;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** One slice in its group: its part of the id table, and the pivots whose ids it has. */
public final class SliceState {
  private final Slice slice;
  private final IdTable ids;
  final VacatedPivots pivots;

  SliceState(Slice slice, IdTable ids, Layout layout) {
    this.slice = slice;
    this.ids = ids;
    this.pivots = new VacatedPivots(slice, ids, layout);
  }

  public Slice slice() {
    return slice;
  }

  public IdTable ids() {
    return ids;
  }

  public List<StoredKey> duePivots() {
    return pivots.due();
  }

  /** The keys that a write's records have now, and those that it gives them. */
  public Stream<Key> keysOf(WriteRequest write) {
    Stream<StoredRecord> before = idsOf(write).flatMap(id -> ids.stored(id).stream());
    return (write.getKeepPoint() ? before : Stream.concat(before, write.getPutsList().stream()))
        .map(RecordCodec::key);
  }

  public static Stream<ByteString> idsOf(WriteRequest write) {
    return Stream.concat(
        write.getPutsList().stream().map(StoredRecord::getId), write.getDeletesList().stream());
  }

  /** Applies a write that is no repeat, and remembers its receipt. */
  WriteReceipt write(WriteRequest write, Layout layout, long timeMillis) {
    WriteReceipt.Builder receipt =
        edit(write.getDeletesList(), () -> ids.write(write, layout, timeMillis));
    if (write.getDeletesCount() > 0
        && pivots.due().stream()
            .anyMatch(pivot -> write.getDeletesList().contains(pivot.getId()))) {
      receipt.getReplyBuilder().setVacatedEpoch(layout.epoch());
    }
    if (!slice.isWholeFamily()) {
      receipt.getReplyBuilder().setRangeBelow(slice.from()).setRangeAbove(Slice.END - slice.to());
    }
    ids.dedupCache().remember(write.getDigest(), receipt.build(), timeMillis);
    return receipt.build();
  }

  WriteReceipt sweep(List<ByteString> expired, Layout layout, long timeMillis) {
    return edit(
            expired,
            () -> {
              ids.sweep(expired, layout, timeMillis);
              return WriteReply.getDefaultInstance();
            })
        .build();
  }

  private WriteReceipt.Builder edit(List<ByteString> removals, Supplier<WriteReply> change) {
    long first = ids.outbox().nextRound();
    WriteReply reply = pivots.during(removals, change);
    return WriteReceipt.newBuilder()
        .setFirstRound(first)
        .setReply(reply)
        .setLastRound(ids.usesOutbox() ? ids.outbox().lastRound() : first - 1);
  }
}
