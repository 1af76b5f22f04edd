package io.quadshard.server.node;

import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.CollectionId;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.peer.Peers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Tells the coordinator when one group's part of a collection may call for a transfer. */
final class Nudges {
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  // Each nudge costs a survey of every group, so small news waits.
  private static final long DUE_PIVOT_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long SMALL_CHANGE_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final long SMALL_CHANGE_RECORDS = 100;

  private record Told(Holding holding, long nanos) {}

  private final Peers peers;
  private final Map<Long, Told> told = new ConcurrentHashMap<>();

  Nudges(Peers peers) {
    this.peers = peers;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A nudge that fails is repeated.
  void consider(List<Holding> holdings) {
    told.keySet()
        .retainAll(
            holdings.stream().map(holding -> holding.layout().id()).collect(Collectors.toSet()));
    for (Holding holding : holdings) {
      long id = holding.layout().id();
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
    }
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
