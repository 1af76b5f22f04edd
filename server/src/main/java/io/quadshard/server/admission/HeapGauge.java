package io.quadshard.server.admission;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** A gauge of the share of this JVM's heap that live objects use. */
final class HeapGauge {
  /**
   * Past this share of the old generation, only a garbage collection can tell live data from
   * garbage.
   */
  private static final double SUSPICIOUS = 0.7;

  private static final double GROWTH = 0.05;

  private static final long GAP_WHEN_FULL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Of the heap's pools, only the one that long-lived objects end in supports a threshold. */
  private final Optional<MemoryPoolMXBean> old =
      ManagementFactory.getMemoryPoolMXBeans().stream()
          .filter(pool -> pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported())
          .findFirst();

  private double live;
  private long collectedNanos = System.nanoTime();
  private long tookNanos;

  /** The live share, from 0 to 1. It may collect garbage, for a fifth of the time at most. */
  double liveShare() {
    live = Math.min(live, used());
    long begun = System.nanoTime();
    long sinceGcNanos = begun - collectedNanos;
    boolean grown = used() > Math.max(SUSPICIOUS, live + GROWTH);
    boolean mayHaveShrunk = live > WriteAdmission.HEAP_SHORT && sinceGcNanos > GAP_WHEN_FULL_NANOS;
    if ((grown || mayHaveShrunk) && sinceGcNanos > 4 * tookNanos) {
      FullCollection.run();
      live = used();
      collectedNanos = System.nanoTime();
      tookNanos = collectedNanos - begun;
    }
    return live;
  }

  /** The same, garbage included. */
  double used() {
    return old.map(MemoryPoolMXBean::getUsage)
        .filter(usage -> usage.getMax() > 0)
        .map(usage -> usage.getUsed() / (double) usage.getMax())
        .orElse(0.0);
  }
}
