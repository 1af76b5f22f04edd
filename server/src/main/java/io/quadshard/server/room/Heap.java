package io.quadshard.server.room;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** How much of this JVM's heap is in use by objects that are still alive. */
public final class Heap {
  /** Past this share of the old generation, only a collection can tell data from garbage. */
  private static final double SUSPICIOUS = 0.8;

  private static final long MIN_GAP_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long GAP_WHEN_FULL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Of the heap's pools, only the one that long-lived objects end in supports a threshold. */
  private final Optional<MemoryPoolMXBean> old =
      ManagementFactory.getMemoryPoolMXBeans().stream()
          .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
          .findFirst();

  private double live;
  private long nextCollectionNanos = System.nanoTime();

  /** From 0 to 1. It may collect garbage, for a tenth of the time at most. */
  public double liveShare() {
    live = Math.min(live, used());
    long begun = System.nanoTime();
    if ((used() > SUSPICIOUS || live > Room.HEAP_SHORT) && begun - nextCollectionNanos >= 0) {
      System.gc();
      live = used();
      long rest = live > Room.HEAP_SHORT ? GAP_WHEN_FULL_NANOS : MIN_GAP_NANOS;
      nextCollectionNanos = System.nanoTime() + Math.max(rest, 10 * (System.nanoTime() - begun));
    }
    return live;
  }

  private double used() {
    return old.map(MemoryPoolMXBean::getUsage)
        .filter(usage -> usage.getMax() > 0)
        .map(usage -> usage.getUsed() / (double) usage.getMax())
        .orElse(0.0);
  }
}
