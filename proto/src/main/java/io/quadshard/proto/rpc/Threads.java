package io.quadshard.proto.rpc;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** Pools of named daemon threads. */
public final class Threads {
  private static final System.Logger LOG = System.getLogger(Threads.class.getName());

  private Threads() {}

  public static ThreadFactory named(String name) {
    AtomicInteger count = new AtomicInteger();
    return task -> {
      Thread thread = new Thread(task, "quadshard-" + name + "-" + count.incrementAndGet());
      thread.setDaemon(true);
      return thread;
    };
  }

  public static ExecutorService cached(String name) {
    return Executors.newCachedThreadPool(named(name));
  }

  public static ScheduledExecutorService timer(String name) {
    ScheduledThreadPoolExecutor timer = new ScheduledThreadPoolExecutor(1, named(name));
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }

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
