package io.quadshard.cluster.call;

import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A helper that repeats a task on a timer. */
public final class Periodic {
  private static final Logger LOG = LoggerFactory.getLogger(Periodic.class);

  private Periodic() {}

  /** Repeats a task until the timer is shut down, even if it throws. */
  @SuppressWarnings("FutureReturnValueIgnored") // Failures are caught below.
  public static void every(ScheduledExecutorService timer, Duration period, Runnable task) {
    timer.scheduleWithFixedDelay(
        () -> {
          try {
            task.run();
          } catch (RuntimeException | Error e) {
            if (!timer.isShutdown()) {
              LOG.error("A periodic task failed", e);
            }
          }
        },
        0,
        period.toMillis(),
        TimeUnit.MILLISECONDS);
  }
}
