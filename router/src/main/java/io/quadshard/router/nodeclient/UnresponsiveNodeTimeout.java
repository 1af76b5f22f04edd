package io.quadshard.router.nodeclient;

import io.grpc.Deadline;
import io.grpc.Status;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * A timeout that ends a query only if its node has stopped answering. A query may take as long as
 * its caller allows, so a node that still answers discovery's polls is waited for.
 *
 * @param firstLook when to begin to ask whether the node is silent
 */
record UnresponsiveNodeTimeout(
    Deadline firstLook, BooleanSupplier isSilent, ScheduledExecutorService timer) {
  private static final long LOOK_MILLIS = 100;

  /** Fails the answer as DEADLINE_EXCEEDED, and runs {@code cancel}, if that time comes first. */
  void guard(CompletableFuture<?> answer, Runnable cancel) {
    look(firstLook, answer, cancel);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Only stops the timer.
  private void look(Deadline when, CompletableFuture<?> answer, Runnable cancel) {
    if (answer.isDone()) {
      return;
    }
    Future<?> timeout =
        when.runOnExpiration(
            () -> {
              if (!isSilent.getAsBoolean()) {
                look(Deadline.after(LOOK_MILLIS, TimeUnit.MILLISECONDS), answer, cancel);
              } else if (answer.completeExceptionally(
                  Status.DEADLINE_EXCEEDED
                      .withDescription("no answer in time")
                      .asRuntimeException())) {
                cancel.run();
              }
            },
            timer);
    answer.whenComplete((reply, error) -> timeout.cancel(false));
  }
}
