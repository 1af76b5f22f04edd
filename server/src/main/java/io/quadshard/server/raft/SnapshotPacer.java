package io.quadshard.server.raft;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * The pacing of one group's snapshots. While the group is in use, the writer rests before each page
 * for as long as the last one took, up to a limit.
 */
final class SnapshotPacer {
  private static final long IN_USE_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long LONGEST_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(2);

  private volatile long lastAppliedNanos;
  private long pageStartNanos;

  /** Safe for any thread. */
  void entryApplied() {
    lastAppliedNanos = System.nanoTime();
  }

  /** For one writer at a time, which must not hold the state's lock. */
  void beforePage() {
    if (System.nanoTime() - lastAppliedNanos < IN_USE_NANOS) {
      LockSupport.parkNanos(Math.min(LONGEST_REST_NANOS, System.nanoTime() - pageStartNanos));
    }
    pageStartNanos = System.nanoTime();
  }
}
