package io.quadshard.server.leader.hook;

import io.grpc.Context;
import io.quadshard.cluster.call.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * A task that runs when it is woken, one run at a time. A wake during a run gives one more. Safe
 * for any thread.
 */
final class SerialTask {
  private final Executor executor;
  private final Supplier<CompletableFuture<?>> run;

  /** The wakes since the present run began, and one for that run. */
  private final AtomicInteger wakes = new AtomicInteger();

  /** A run lasts until its future completes. */
  SerialTask(Executor executor, Supplier<CompletableFuture<?>> run) {
    this.executor = executor;
    this.run = run;
  }

  void wake() {
    if (wakes.getAndUpdate(count -> Math.min(2, count + 1)) == 0) {
      start();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A run handles its own failures.
  private void start() {
    try {
      // In no caller's context, as the work outlasts whichever call woke it.
      executor.execute(
          Context.ROOT.wrap(
              () -> {
                wakes.set(1);
                Futures.start(() -> run.get().thenApply(done -> true))
                    .whenComplete(
                        (done, error) -> {
                          if (!wakes.compareAndSet(1, 0)) {
                            start();
                          }
                        });
              }));
    } catch (RejectedExecutionException e) {
      // The node is stopping.
    }
  }
}
