package io.quadshard.router.admission;

import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A rate-limited warning. Callers can cause it at will, so it is logged once a minute at most. Safe
 * for any thread.
 */
public final class RareWarning {
  private static final long GAP_NANOS = TimeUnit.MINUTES.toNanos(1);

  private final Logger log;
  private long nextNanos = System.nanoTime();

  public RareWarning(Class<?> source) {
    this.log = LoggerFactory.getLogger(source);
  }

  public synchronized void log(String warning) {
    if (System.nanoTime() - nextNanos >= 0) {
      nextNanos = System.nanoTime() + GAP_NANOS;
      log.warn("{}", warning);
    }
  }
}
