package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.router.admission.MemoryBudget;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The ids that a search has sent, so that it can start again after a failover and send none twice.
 * They are only packed until then. If the router cannot spare the memory they are dropped, and the
 * search can no longer start again.
 */
final class SentIds {
  /** About what a record takes in the index, besides its id. */
  private static final int INDEXED_BYTES = 48;

  private static final byte[] NO_FIELDS = {};

  private final MemoryBudget.Account memory;
  private final List<ByteString> packed = new ArrayList<>();
  private @Nullable Index index;
  private boolean dropped;

  private record Index(RecordTable table, IdIndex ids) {}

  SentIds(MemoryBudget.Account memory) {
    this.memory = memory;
  }

  /** Takes the ids of an encoded SearchResponse. */
  void add(ByteString page) {
    if (!dropped) {
      ByteString ids = RecordPage.ids(page);
      packed.add(ids);
      reserve(ids.size());
    }
  }

  private void reserve(long bytes) {
    try {
      memory.take(bytes);
    } catch (StatusRuntimeException full) {
      dropped = true;
      packed.clear();
      memory.giveBackTo(0);
    }
  }

  /**
   * Makes all that were added so far known to {@link #contains}. Returns false if they have been
   * dropped.
   */
  boolean index() {
    if (index == null) {
      RecordTable table = new RecordTable();
      index = new Index(table, new IdIndex(table, new SecureRandom().nextLong()));
    }
    while (!packed.isEmpty()) {
      List<byte[]> ids = RecordPage.unpackIds(packed.remove(packed.size() - 1));
      for (byte[] id : ids) {
        index.ids.add(index.table.add(new Key(0, 0, id), 0, NO_FIELDS));
      }
      reserve((long) INDEXED_BYTES * ids.size());
    }
    return !dropped;
  }

  /** Whether any are indexed. */
  boolean isIndexed() {
    return index != null;
  }

  boolean contains(ByteString id) {
    return index != null && index.ids.find(id.toByteArray()) != RecordTable.NONE;
  }
}
