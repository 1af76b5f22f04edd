package io.quadshard.cluster.call;

import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.Errors;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;

/** Combinators for futures that calls need and {@link CompletableFuture} lacks. */
public final class Futures {
  private Futures() {}

  /** Starts some work. If starting it throws, the future fails instead. */
  public static <T> CompletableFuture<T> start(Supplier<CompletableFuture<T>> work) {
    try {
      return work.get();
    } catch (RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** The same outcome, delivered on an executor, so that dependent actions run there. */
  public static <T> CompletableFuture<T> on(Executor executor, CompletableFuture<T> future) {
    return future.whenCompleteAsync((value, error) -> {}, executor);
  }

  /**
   * Starts one call for each target, and completes when all have ended. If any failed, it fails as
   * the first of those in the list did.
   */
  public static <T, R> CompletableFuture<List<R>> all(
      List<T> targets, Function<T, CompletableFuture<R>> call) {
    if (targets.size() == 1) {
      return start(() -> call.apply(targets.get(0))).thenApply(Collections::singletonList);
    }
    List<CompletableFuture<R>> calls =
        targets.stream().map(target -> start(() -> call.apply(target))).toList();
    return CompletableFuture.allOf(calls.toArray(CompletableFuture<?>[]::new))
        .handle((done, error) -> calls.stream().map(CompletableFuture::join).toList());
  }

  /**
   * Like a catch block for a {@link StatusRuntimeException}. Any other failure is a bug, and
   * propagates.
   */
  public static <T> CompletableFuture<T> recover(
      CompletableFuture<T> future, Function<StatusRuntimeException, CompletableFuture<T>> handler) {
    return future.exceptionallyCompose(
        error ->
            Errors.unwrap(error) instanceof StatusRuntimeException status
                ? handler.apply(status)
                : future);
  }

  /** The same outcome, but with a value in place of one kind of failure. */
  public static <T> CompletableFuture<T> orElse(
      CompletableFuture<T> future, Status.Code code, T value) {
    return recover(
        future,
        error ->
            error.getStatus().getCode() == code
                ? CompletableFuture.completedFuture(value)
                : future);
  }

  /**
   * Starts some work in a gRPC context. A future's dependent action may otherwise run in that of
   * another call.
   */
  public static <T> CompletableFuture<T> in(Context context, Supplier<CompletableFuture<T>> work) {
    Context previous = context.attach();
    try {
      return start(work);
    } finally {
      context.detach(previous);
    }
  }

  /**
   * Runs a step again for as long as it completes with true. It uses no stack for the steps that
   * complete at once.
   */
  public static CompletableFuture<Boolean> repeat(Supplier<CompletableFuture<Boolean>> step) {
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    repeat(step, ended);
    return ended;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are passed on.
  private static void repeat(
      Supplier<CompletableFuture<Boolean>> step, CompletableFuture<Boolean> ended) {
    CompletableFuture<Boolean> last = start(step);
    while (last.isDone() && !last.isCompletedExceptionally() && last.join()) {
      last = start(step);
    }
    last.whenComplete(
        (again, error) -> {
          if (error != null) {
            ended.completeExceptionally(error);
          } else if (again) {
            repeat(step, ended);
          } else {
            ended.complete(false);
          }
        });
  }

  /** Runs a step for each item, each when the one before has completed. */
  public static <T> CompletableFuture<?> inOrder(
      List<T> items, Function<T, CompletableFuture<?>> step) {
    Iterator<T> rest = items.iterator();
    return repeat(
        () ->
            rest.hasNext()
                ? step.apply(rest.next()).thenApply(done -> true)
                : CompletableFuture.completedFuture(false));
  }
}
