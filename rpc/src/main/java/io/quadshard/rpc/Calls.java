package io.quadshard.rpc;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.StreamObserver;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Helpers that run unary gRPC calls as futures. A call takes its deadline and cancellation from the
 * gRPC context.
 */
public final class Calls {
  private Calls() {}

  /**
   * Starts a call. Its future completes on a transport thread, so dependent actions must not block.
   */
  public static <Q, R> CompletableFuture<R> start(
      Channel channel, MethodDescriptor<Q, R> method, CallOptions options, Q request) {
    return start(channel.newCall(method, options), request);
  }

  /** The same, for a caller that may cancel the call. */
  public static <Q, R> CompletableFuture<R> start(ClientCall<Q, R> call, Q request) {
    CompletableFuture<R> future = new CompletableFuture<>();
    ClientCalls.asyncUnaryCall(
        call,
        request,
        new StreamObserver<>() {
          private @Nullable R reply;

          @Override
          public void onNext(R value) {
            reply = value;
          }

          @Override
          public void onError(Throwable error) {
            future.completeExceptionally(error);
          }

          @Override
          public void onCompleted() {
            future.complete(reply);
          }
        });
    return future;
  }

  /** Waits for a future, and throws its failure as it was thrown. */
  public static <R> R join(CompletableFuture<R> future) {
    try {
      return Clock.current().await(future);
    } catch (InterruptedException e) {
      throw interrupted();
    } catch (ExecutionException e) {
      throw Errors.unwrap(e) instanceof RuntimeException failure
          ? failure
          : new CompletionException(e.getCause());
    }
  }

  /** Starts one call for each target, and waits for all to end, even if some fail. */
  public static <T, R> List<R> joinAll(List<T> targets, Function<T, CompletableFuture<R>> call) {
    List<CompletableFuture<R>> futures = targets.stream().map(call).toList();
    futures.forEach(future -> join(future.handle((reply, error) -> true)));
    return futures.stream().map(Calls::join).toList();
  }

  /** Waits between attempts, and throws if the current call has been cancelled. */
  public static void sleep(long millis) {
    try {
      Clock.current().sleepFor(millis);
    } catch (InterruptedException e) {
      throw interrupted();
    }
    if (Context.current().isCancelled()) {
      throw Errors.callerGone();
    }
  }

  /** Throws if a call's deadline has come, or its caller has gone. */
  public static void checkCaller(Context caller) {
    // The context's own timer may be late on a busy machine.
    Deadline deadline = caller.getDeadline();
    if (deadline != null && deadline.isExpired()) {
      throw Status.DEADLINE_EXCEEDED
          .withDescription("the query was still running at its deadline")
          .asRuntimeException();
    }
    if (caller.isCancelled() || Thread.currentThread().isInterrupted()) {
      throw Errors.callerGone();
    }
  }

  /** Restores the thread's interrupt, and gives the error to end its call with. */
  public static StatusRuntimeException interrupted() {
    Thread.currentThread().interrupt();
    return Status.CANCELLED.withDescription("the thread was interrupted").asRuntimeException();
  }
}
