package io.quadshard.server.leader;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionId;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The sender of one group's load reports. It tells the coordinator, by the Nudge RPC, when the
 * group's part of a collection may call for a transfer.
 */
final class LoadReporter {
  private static final Duration TIMEOUT = Duration.ofSeconds(1);

  // Each report makes the coordinator fetch every group's shard statistics, so small changes wait.
  private static final long DUE_PIVOT_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long SMALL_CHANGE_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final long SMALL_CHANGE_RECORDS = 100;

  private static final int TICKS_PER_CHECK = 2;

  private record Report(CollectionStats stats, long nanos) {}

  private final PeerClient peers;
  private final Map<Long, Report> reported = new ConcurrentHashMap<>();

  /** The latest statistics of the collections that may still need a report. */
  private final Map<Long, CollectionStats> pending = new TreeMap<>();

  private long ticks;

  LoadReporter(PeerClient peers) {
    this.peers = peers;
  }

  /** {@code now} is null for a collection that is gone. */
  void update(long collectionId, @Nullable CollectionStats now) {
    if (now == null) {
      pending.remove(collectionId);
      reported.remove(collectionId);
    } else {
      pending.put(collectionId, now);
    }
  }

  void clear() {
    pending.clear();
    reported.clear();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed report is repeated.
  void tick() {
    if (ticks++ % TICKS_PER_CHECK != 0) {
      return;
    }
    pending
        .entrySet()
        .removeIf(entry -> !mayNeedReportLater(reported.get(entry.getKey()), entry.getValue()));
    pending.forEach(
        (id, stats) -> {
          Report now = new Report(stats, Clock.now());
          if (needsReport(reported.get(id), now)) {
            peers
                .call(
                    Topology.METADATA_GROUP,
                    MetadataServiceGrpc.getNudgeMethod(),
                    CollectionId.newBuilder().setId(id).build(),
                    TIMEOUT)
                .thenRun(() -> reported.put(id, now));
          }
        });
  }

  /** Whether it could come to need a report with no further change. */
  private static boolean mayNeedReportLater(@Nullable Report last, CollectionStats stats) {
    return stats.hasDuePivot()
        || (!stats.layout().collection().getManualBalance()
            && (last == null
                ? stats.records() > 0
                : !stats.shardSizes().equals(last.stats.shardSizes())));
  }

  private static boolean needsReport(@Nullable Report last, Report now) {
    CollectionStats stats = now.stats;
    if (stats.hasDuePivot()
        && (last == null
            || !last.stats.hasDuePivot()
            || now.nanos - last.nanos > DUE_PIVOT_NANOS)) {
      return true;
    }
    if (stats.layout().collection().getManualBalance()) {
      return false;
    }
    if (last == null) {
      return stats.records() > 0;
    }
    long change = Math.abs(stats.records() - last.stats.records());
    return change > SMALL_CHANGE_RECORDS + last.stats.records() / 16
        || (now.nanos - last.nanos > SMALL_CHANGE_NANOS
            && !stats.shardSizes().equals(last.stats.shardSizes()));
  }
}
