package io.quadshard.server.coordinator;

import io.quadshard.cluster.call.FairLock;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.rpc.Clock;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Per-collection scheduling state, not persisted: a lock, the transfers that are being run, and
 * cool-downs between pivot moves and between balancing steps.
 */
final class SchedulingState {
  /**
   * The cool-down between pivot replacements that nobody awaits, so that a collection whose records
   * come and go is not always transferring.
   */
  private static final long PIVOT_COOL_DOWN_NANOS = TimeUnit.SECONDS.toNanos(5);

  private static final long MIN_BALANCE_COOL_DOWN_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final long CHECK_COOL_DOWN_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** How long cuts that were made for load outlast that load, so that a lull does not undo them. */
  private static final long KEEP_CUTS_NANOS = TimeUnit.MINUTES.toNanos(5);

  /** Held to plan, to recover, and from a transfer's hold to its end; but not while it copies. */
  final FairLock lock = new FairLock();

  /**
   * The transfers that a thread here is running, by id. Any other in the catalog needs recovery.
   */
  final Map<Long, CompletableFuture<Boolean>> running = new ConcurrentSkipListMap<>();

  final AtomicBoolean inBackground = new AtomicBoolean();

  volatile boolean stuck;
  private volatile long nextCheckNanos = Clock.now();

  // Used only by the one background job.
  private Map<Integer, Long> edits = Map.of();
  private long lastWriteNanos = Clock.now();
  private long nextPivotNanos = lastWriteNanos;
  private long nextBalanceNanos = lastWriteNanos;
  private long keepCutsUntilNanos = lastWriteNanos;

  boolean mayCheck() {
    return Clock.now() - nextCheckNanos >= 0;
  }

  /** Starts a cool-down after a check that led to no transfer. */
  void checkFoundNothing() {
    nextCheckNanos = Clock.now() + CHECK_COOL_DOWN_NANOS;
  }

  void observeEdits(ShardStats stats) {
    if (!stats.getEditsMap().equals(edits)) {
      edits = stats.getEditsMap();
      lastWriteNanos = Clock.now();
    }
  }

  /** Cool-downs are for the writers' sake, so they do not apply once writes have stopped. */
  private boolean hasCooledDown(long untilNanos) {
    return Clock.now() - untilNanos >= 0 || Clock.now() - lastWriteNanos > PIVOT_COOL_DOWN_NANOS;
  }

  boolean mayReplacePivot() {
    return hasCooledDown(nextPivotNanos);
  }

  void replacedPivot() {
    nextPivotNanos = Clock.now() + PIVOT_COOL_DOWN_NANOS;
  }

  void keepCuts() {
    keepCutsUntilNanos = Clock.now() + KEEP_CUTS_NANOS;
  }

  boolean keepsCuts() {
    return Clock.now() - keepCutsUntilNanos < 0;
  }

  boolean mayBalance() {
    return hasCooledDown(nextBalanceNanos);
  }

  /** Starts a cool-down as long as the step took, so balancing has half of the time at most. */
  void balanced(long begunNanos) {
    nextBalanceNanos =
        Clock.now() + Math.max(MIN_BALANCE_COOL_DOWN_NANOS, Clock.now() - begunNanos);
  }
}
