package io.quadshard.server.query;

import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardLoad;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The counts of recent queries on this node's shards, and where they were centred, by which the
 * coordinator balances load. Safe for any thread.
 */
public final class QueryLoads {
  /** Call {@link #tick} this often. */
  public static final Duration TICK = Duration.ofSeconds(1);

  private static final int WINDOW_TICKS = 10;
  private static final int CENTRES = 256;

  /** Every poll of the node carries the report, so quieter shards are summed by group. */
  private static final int REPORTED_SHARDS = 128;

  private record ShardId(int group, long collectionId, long shard) {}

  private static final class Counter {
    final AtomicLong total = new AtomicLong();

    /** The total at each recent tick, oldest first. */
    final Deque<Long> earlier = new ArrayDeque<>(List.of(0L));

    final AtomicReferenceArray<@Nullable Point> centres = new AtomicReferenceArray<>(CENTRES);
  }

  private final Map<ShardId, Counter> counters = new ConcurrentHashMap<>();
  private volatile List<ShardLoad> report = List.of();

  public void count(ShardQuery query) {
    Counter counter =
        counters.computeIfAbsent(idOf(query.getScope(), query.getShard()), id -> new Counter());
    counter.centres.lazySet((int) (counter.total.getAndIncrement() % CENTRES), centre(query));
  }

  private static ShardId idOf(Scope scope, long shard) {
    return new ShardId(scope.getGroup(), scope.getCollectionId(), shard);
  }

  /** Null for a region whose centre would be work to find. */
  private static @Nullable Point centre(ShardQuery query) {
    Region region = query.getRegion();
    if (query.hasPoint() || region.hasCircle()) {
      return query.hasPoint() ? query.getPoint() : region.getCircle().getCenter();
    }
    Box box = region.getBox();
    return region.hasBox()
        ? Point.newBuilder()
            .setX(box.getWest() / 2 + box.getEast() / 2)
            .setY(box.getSouth() / 2 + box.getNorth() / 2)
            .build()
        : null;
  }

  /** The centres of a shard's last queries, as keys with no id. */
  public KeysReply centres(Scope scope, long shard) {
    KeysReply.Builder reply = KeysReply.newBuilder();
    Counter counter = counters.get(idOf(scope, shard));
    for (int i = 0; counter != null && i < CENTRES; i++) {
      Point centre = counter.centres.get(i);
      if (centre != null && Double.isFinite(centre.getX() + centre.getY())) {
        reply.addKeysBuilder().setX(centre.getX()).setY(centre.getY());
      }
    }
    return reply.build();
  }

  public void tick() {
    List<ShardLoad> loads = new ArrayList<>();
    counters.forEach(
        (id, counter) -> {
          long total = counter.total.get();
          long queries =
              total
                  - (counter.earlier.size() < WINDOW_TICKS
                      ? counter.earlier.element()
                      : counter.earlier.remove());
          counter.earlier.add(total);
          if (queries == 0) {
            counters.remove(id);
          } else {
            loads.add(
                ShardLoad.newBuilder()
                    .setGroup(id.group)
                    .setCollectionId(id.collectionId)
                    .setShard(id.shard)
                    .setQueries(queries)
                    .build());
          }
        });
    loads.sort(Comparator.comparingLong(load -> -load.getQueries()));
    Map<Integer, Long> rest =
        loads.stream()
            .skip(REPORTED_SHARDS)
            .collect(Collectors.toMap(ShardLoad::getGroup, ShardLoad::getQueries, Long::sum));
    report =
        Stream.concat(
                loads.stream().limit(REPORTED_SHARDS),
                rest.entrySet().stream()
                    .map(
                        group ->
                            ShardLoad.newBuilder()
                                .setGroup(group.getKey())
                                .setQueries(group.getValue())
                                .build()))
            .toList();
  }

  /** As of the last tick. */
  public List<ShardLoad> report() {
    return report;
  }
}
