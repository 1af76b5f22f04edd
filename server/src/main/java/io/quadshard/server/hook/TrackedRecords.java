package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.RTree;
import io.quadshard.core.geometry.Space;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Tracked records by id and by place. A move only notes the record as unindexed. A search scans
 * those, and indexes a share of them, so the index costs nothing while nobody searches, and is soon
 * whole once someone does.
 */
public final class TrackedRecords {
  /** A search indexes this many, and one in so many more. */
  private static final int INDEXING_STEP = 64;

  private final Space space;
  private final Map<ByteString, TrackedRecord> byId = new HashMap<>();
  private final List<TrackedRecord> unindexed = new ArrayList<>();
  private RTree<TrackedRecord> tree = new RTree<>();
  private int lastNumber;

  public TrackedRecords(Space space) {
    this.space = space;
  }

  @Nullable TrackedRecord get(ByteString id) {
    return byId.get(id);
  }

  Collection<TrackedRecord> all() {
    return byId.values();
  }

  public void add(StoredRecord record) {
    put(record);
  }

  TrackedRecord put(StoredRecord record) {
    TrackedRecord tracked = byId.get(record.getId());
    if (tracked == null) {
      tracked = new TrackedRecord(record.getId(), space);
      tracked.number = ++lastNumber;
      byId.put(tracked.id, tracked);
    }
    tracked.set(record);
    if (tracked.unindexedAt < 0) {
      tracked.unindexedAt = unindexed.size();
      unindexed.add(tracked);
    }
    return tracked;
  }

  @Nullable TrackedRecord remove(ByteString id) {
    TrackedRecord tracked = byId.remove(id);
    if (tracked != null) {
      tracked.isGone = true;
      unlist(tracked);
      takeOutOfTree(tracked);
    }
    return tracked;
  }

  private void unlist(TrackedRecord tracked) {
    if (tracked.unindexedAt >= 0) {
      TrackedRecord last = unindexed.get(unindexed.size() - 1);
      unindexed.set(tracked.unindexedAt, last);
      last.unindexedAt = tracked.unindexedAt;
      unindexed.remove(unindexed.size() - 1);
      tracked.unindexedAt = -1;
    }
  }

  private void takeOutOfTree(TrackedRecord tracked) {
    if (tracked.indexedBox != null) {
      tree = tree.without(tracked.indexedBox, tracked.number);
    }
  }

  /** Gives those that may be within a distance of a cell. It may repeat one. */
  void near(Cell cell, double distance, Consumer<TrackedRecord> sink) {
    indexSome();
    for (Cell part : distance == 0 ? List.of(cell) : space.near(cell, distance)) {
      tree.forEachMeeting(
          part,
          tracked -> {
            if (tracked.unindexedAt < 0) {
              sink.accept(tracked);
            }
          });
      for (TrackedRecord tracked : unindexed) {
        if (part.intersects(tracked.envelope())) {
          sink.accept(tracked);
        }
      }
    }
  }

  private void indexSome() {
    for (int left = INDEXING_STEP + unindexed.size() / INDEXING_STEP;
        left > 0 && !unindexed.isEmpty();
        left--) {
      TrackedRecord tracked = unindexed.get(unindexed.size() - 1);
      Cell box = tracked.envelope();
      unlist(tracked);
      if (!box.equals(tracked.indexedBox)) {
        takeOutOfTree(tracked);
        tree = tree.with(box, tracked.number, tracked);
        tracked.indexedBox = box;
      }
    }
  }
}
