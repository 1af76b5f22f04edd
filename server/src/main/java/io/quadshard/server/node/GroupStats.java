package io.quadshard.server.node;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The latest figures of each collection in one group that this node leads. One thread updates them.
 */
final class GroupStats {
  private final Map<Long, Holding> byId = new ConcurrentHashMap<>();
  private final AtomicLong records = new AtomicLong();
  private final AtomicLong seriesVersion = new AtomicLong();

  /** {@code now} is null for a collection that is gone. */
  void update(long collectionId, @Nullable Holding now) {
    Holding before = now == null ? byId.remove(collectionId) : byId.put(collectionId, now);
    records.addAndGet((now == null ? 0 : now.records()) - (before == null ? 0 : before.records()));
    if (!series(before).equals(series(now))) {
      seriesVersion.incrementAndGet();
    }
  }

  private static List<?> series(@Nullable Holding holding) {
    return holding == null
        ? List.of()
        : List.of(holding.shardSizes().keySet(), holding.journalSinceMillis().isPresent());
  }

  void clear() {
    byId.keySet().forEach(id -> update(id, null));
  }

  Optional<Holding> of(long collectionId) {
    return Optional.ofNullable(byId.get(collectionId));
  }

  Stream<Holding> all() {
    return byId.values().stream();
  }

  long records() {
    return records.get();
  }

  /** Grows when a shard or a journal comes or goes, and so the metrics need other series. */
  long seriesVersion() {
    return seriesVersion.get();
  }
}
