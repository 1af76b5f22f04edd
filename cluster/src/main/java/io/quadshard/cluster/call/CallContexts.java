package io.quadshard.cluster.call;

import io.grpc.Context;
import io.grpc.Deadline;
import io.quadshard.rpc.Threads;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.jspecify.annotations.Nullable;

/** The gRPC contexts of calls that have no transport of their own to time them. */
public final class CallContexts {
  private static final ScheduledExecutorService TIMER = Threads.timer("deadline");

  static {
    // The timer's thread is woken for each task that is the earliest. This one nearly always is.
    Periodic.every(TIMER, Duration.ofSeconds(1), () -> {});
  }

  private CallContexts() {}

  /**
   * A child of the current context, which ends with it or at the deadline. The caller closes it.
   */
  public static Context.CancellableContext child(@Nullable Deadline deadline) {
    return deadline == null
        ? Context.current().withCancellation()
        : Context.current().withDeadline(deadline, TIMER);
  }
}
