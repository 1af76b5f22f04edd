package io.quadshard.server.leader;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The latest statistics of each collection in one group that this node leads. One thread updates
 * them.
 */
public final class GroupStats {
  private final Map<Long, CollectionStats> byId = new ConcurrentHashMap<>();
  private final AtomicLong records = new AtomicLong();
  private final AtomicLong seriesVersion = new AtomicLong();

  /** {@code now} is null for a collection that is gone. */
  void update(long collectionId, @Nullable CollectionStats now) {
    CollectionStats before = now == null ? byId.remove(collectionId) : byId.put(collectionId, now);
    records.addAndGet((now == null ? 0 : now.records()) - (before == null ? 0 : before.records()));
    if (!series(before).equals(series(now))) {
      seriesVersion.incrementAndGet();
    }
  }

  private static List<?> series(@Nullable CollectionStats stats) {
    return stats == null
        ? List.of()
        : List.of(stats.shardSizes().keySet(), stats.journalSinceMillis().isPresent());
  }

  void clear() {
    byId.keySet().forEach(id -> update(id, null));
  }

  public Optional<CollectionStats> of(long collectionId) {
    return Optional.ofNullable(byId.get(collectionId));
  }

  Stream<CollectionStats> all() {
    return byId.values().stream();
  }

  public long records() {
    return records.get();
  }

  /** Grows when a shard or a journal comes or goes, and so the metrics need other series. */
  public long seriesVersion() {
    return seriesVersion.get();
  }
}
