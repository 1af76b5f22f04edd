package io.quadshard.cluster.call;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/** A task that a timer repeats. */
public final class Periodic {
  private static final System.Logger LOG = System.getLogger(Periodic.class.getName());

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
              LOG.log(Level.ERROR, "A periodic task failed", e);
            }
          }
        },
        0,
        period.toMillis(),
        TimeUnit.MILLISECONDS);
  }
}
