package io.quadshard.cli.serve;

import io.quadshard.rpc.Threads;
import io.quadshard.server.admission.FullCollection;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryUsage;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;

/**
 * Keeps a server's heap near the size of its data. Only one thread may use it.
 *
 * <p>Under load it starts G1's concurrent cycles. G1 itself starts one when the heap is nearly
 * full, and then sizes the heap by what is in use, garbage included. So each cycle leaves the heap
 * larger than the last. This starts one while there is still little garbage.
 *
 * <p>What a cycle finds is freed by later collections, and an idle server has none. So when work
 * has grown the heap and then stops, this runs one full collection.
 */
final class HeapTrimmer {
  private static final long READING_MILLIS = 500;

  /** The garbage, and the unused heap, that are each put up with: a quarter, or this if more. */
  private static final long SLACK_BYTES = 24 << 20;

  /** The collections after a cycle free what it found, and a new cycle would cut those short. */
  private static final int MIN_COLLECTIONS = 16;

  /** After so many there is a cycle in any case, which finds the records that were deleted. */
  private static final int MAX_COLLECTIONS = 1_000;

  /**
   * A server is idle when so many readings pass with no more than {@link #IDLE_BYTES} allocated.
   */
  private static final int IDLE_READINGS = 4;

  private static final long IDLE_BYTES = 4 << 20;

  /**
   * A full collection of more than this could pause a leader for long enough to lose its lease.
   * Larger heaps shrink over some minutes, by G1's periodic collections.
   */
  private static final long MAX_FULL_BYTES = 512 << 20;

  /** The heap's state, and how many young collections there have been. */
  record Reading(long collections, long edenBytes, long oldBytes, long committedBytes) {}

  enum Action {
    NONE,
    CONCURRENT_CYCLE,
    FULL_COLLECTION
  }

  private long lastCycle;

  /** The least that the old generation has held since the last cycle. */
  private long liveBytes;

  private Reading quietSince = new Reading(0, 0, 0, 0);
  private int quietReadings;

  /** The least that the old generation has held since the last full collection. */
  private long compactBytes;

  /** Starts a thread that trims this JVM's heap, if the launcher has set the JVM up for it. */
  @SuppressWarnings("FutureReturnValueIgnored") // It runs for as long as the process.
  static void start() {
    if (!Boolean.getBoolean("quadshard.trimHeap")) {
      return;
    }
    MemoryPoolMXBean eden = pool("G1 Eden Space");
    MemoryPoolMXBean old = pool("G1 Old Gen");
    GarbageCollectorMXBean young =
        ManagementFactory.getGarbageCollectorMXBeans().stream()
            .filter(collector -> collector.getName().equals("G1 Young Generation"))
            .findFirst()
            .orElseThrow();
    HeapTrimmer trimmer = new HeapTrimmer();
    Runnable trim =
        () -> {
          MemoryUsage usage = old.getUsage();
          Action action =
              trimmer.next(
                  new Reading(
                      young.getCollectionCount(),
                      eden.getUsage().getUsed(),
                      usage.getUsed(),
                      usage.getCommitted()));
          if (action == Action.CONCURRENT_CYCLE) {
            System.gc();
          } else if (action == Action.FULL_COLLECTION) {
            FullCollection.run();
          }
        };
    Executors.newSingleThreadScheduledExecutor(Threads.named("heap"))
        .scheduleWithFixedDelay(trim, READING_MILLIS, READING_MILLIS, TimeUnit.MILLISECONDS);
  }

  private static MemoryPoolMXBean pool(String name) {
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getName().equals(name))
        .findFirst()
        .orElseThrow();
  }

  /** Takes the next reading, and returns what must be done now. */
  Action next(Reading heap) {
    liveBytes = Math.min(liveBytes, heap.oldBytes);
    compactBytes = Math.min(compactBytes, heap.oldBytes);
    if (isIdle(heap)
        && heap.oldBytes - compactBytes > slack(compactBytes) / 2
        && heap.oldBytes <= MAX_FULL_BYTES) {
      compactBytes = heap.oldBytes;
      return Action.FULL_COLLECTION;
    }
    boolean isWasteful =
        heap.oldBytes - liveBytes > slack(liveBytes)
            || heap.committedBytes - liveBytes > 2 * slack(liveBytes);
    if (heap.collections - lastCycle < (isWasteful ? MIN_COLLECTIONS : MAX_COLLECTIONS)) {
      return Action.NONE;
    }
    lastCycle = heap.collections;
    liveBytes = heap.oldBytes;
    return Action.CONCURRENT_CYCLE;
  }

  private boolean isIdle(Reading heap) {
    if (heap.collections != quietSince.collections
        || Math.abs(heap.edenBytes - quietSince.edenBytes) > IDLE_BYTES) {
      quietSince = heap;
      quietReadings = 0;
    }
    return quietReadings++ >= IDLE_READINGS;
  }

  private static long slack(long liveBytes) {
    return Math.max(SLACK_BYTES, liveBytes / 4);
  }
}
