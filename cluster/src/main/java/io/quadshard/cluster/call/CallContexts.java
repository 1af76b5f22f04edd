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
    return childOf(Context.current(), deadline);
  }

  public static Context.CancellableContext childOf(Context parent, @Nullable Deadline deadline) {
    // gRPC never takes a child out of its parent's listeners, so a parent that lasts, such as a
    // connection's or a watch's, would keep every call made under it. Hence a fork, linked by hand.

    Deadline inherited = parent.getDeadline();
    Deadline soonest =
        deadline == null || (inherited != null && inherited.isBefore(deadline))
            ? inherited
            : deadline;
    Context.CancellableContext child =
        soonest == null
            ? parent.fork().withCancellation()
            : parent.fork().withDeadline(soonest, TIMER);
    Context.CancellationListener link = ended -> child.cancel(ended.cancellationCause());
    parent.addListener(link, Runnable::run);
    child.addListener(ended -> parent.removeListener(link), Runnable::run);
    return child;
  }
}
