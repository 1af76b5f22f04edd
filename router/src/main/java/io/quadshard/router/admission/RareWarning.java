package io.quadshard.router.admission;

import java.util.concurrent.TimeUnit;

/**
 * A warning that callers can cause at will, and so is logged once a minute at most. Safe for any
 * thread.
 */
public final class RareWarning {
  private static final long GAP_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final System.Logger log;
  private long nextNanos = System.nanoTime();

  public RareWarning(Class<?> source) {
    this.log = System.getLogger(source.getName());
  }

  public synchronized void log(String warning) {
    if (System.nanoTime() - nextNanos >= 0) {
      nextNanos = System.nanoTime() + GAP_NANOS;
      log.log(System.Logger.Level.WARNING, warning);
    }
  }
}
