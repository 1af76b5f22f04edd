package io.quadshard.server.node;

import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.CollectionId;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.peer.Peers;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Tells the coordinator when one group's part of a collection may call for a transfer. */
final class Nudges {
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  // Each nudge costs a survey of every group, so small news waits.
  private static final long DUE_PIVOT_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long SMALL_CHANGE_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final long SMALL_CHANGE_RECORDS = 100;

  private static final int TICKS_PER_ROUND = 2;

  private record Told(Holding holding, long nanos) {}

  private final Peers peers;
  private final Map<Long, Told> told = new ConcurrentHashMap<>();

  /** The collections that the coordinator may yet have to hear of, as they now are. */
  private final Map<Long, Holding> untold = new TreeMap<>();

  private long ticks;

  Nudges(Peers peers) {
    this.peers = peers;
  }

  /** {@code now} is null for a collection that is gone. */
  void update(long collectionId, @Nullable Holding now) {
    if (now == null) {
      untold.remove(collectionId);
      told.remove(collectionId);
    } else {
      untold.put(collectionId, now);
    }
  }

  void clear() {
    untold.clear();
    told.clear();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A nudge that fails is repeated.
  void tick() {
    if (ticks++ % TICKS_PER_ROUND != 0) {
      return;
    }
    untold.entrySet().removeIf(entry -> !mayBecomeNews(told.get(entry.getKey()), entry.getValue()));
    untold.forEach(
        (id, holding) -> {
          Told now = new Told(holding, Timeline.now());
          if (isNews(told.get(id), now)) {
            peers
                .call(
                    Topology.METADATA_GROUP,
                    MetadataServiceGrpc.getNudgeMethod(),
                    CollectionId.newBuilder().setId(id).build(),
                    TIMEOUT)
                .thenRun(() -> told.put(id, now));
          }
        });
  }

  /** Whether time alone could make it news. */
  private static boolean mayBecomeNews(@Nullable Told last, Holding holding) {
    return holding.hasDuePivot()
        || (!holding.layout().collection().getManualBalance()
            && (last == null
                ? holding.records() > 0
                : !holding.shardSizes().equals(last.holding.shardSizes())));
  }

  private static boolean isNews(@Nullable Told last, Told now) {
    Holding holding = now.holding;
    if (holding.hasDuePivot()
        && (last == null
            || !last.holding.hasDuePivot()
            || now.nanos - last.nanos > DUE_PIVOT_NANOS)) {
      return true;
    }
    if (holding.layout().collection().getManualBalance()) {
      return false;
    }
    if (last == null) {
      return holding.records() > 0;
    }
    long change = Math.abs(holding.records() - last.holding.records());
    return change > SMALL_CHANGE_RECORDS + last.holding.records() / 16
        || (now.nanos - last.nanos > SMALL_CHANGE_NANOS
            && !holding.shardSizes().equals(last.holding.shardSizes()));
  }
}
