package io.quadshard.cluster.call;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import io.quadshard.rpc.Errors;
import java.lang.System.Logger.Level;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Answers calls. A status is passed on; any other failure is a bug, and is logged. */
public final class Replies {
  private static final System.Logger LOG = System.getLogger(Replies.class.getName());

  private Replies() {}

  public static <R> void now(StreamObserver<R> caller, Supplier<R> handler) {
    later(caller, () -> CompletableFuture.completedFuture(handler.get()));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller is given both outcomes.
  public static <R> void later(StreamObserver<R> caller, Supplier<CompletableFuture<R>> handler) {
    try {
      handler
          .get()
          .whenComplete(
              (reply, error) -> {
                if (error == null) {
                  caller.onNext(reply);
                  caller.onCompleted();
                } else {
                  fail(caller, error);
                }
              });
    } catch (RuntimeException e) {
      fail(caller, e);
    }
  }

  public static void fail(StreamObserver<?> caller, Throwable error) {
    caller.onError(statusOf(error));
  }

  /** A failure as the caller is told of it. */
  public static StatusRuntimeException statusOf(Throwable error) {
    Throwable cause = Errors.unwrap(error);
    if (cause instanceof StatusRuntimeException refusal) {
      return refusal.getStatus().asRuntimeException();
    }
    LOG.log(Level.ERROR, "A call failed unexpectedly", cause);
    return Status.INTERNAL.withDescription("a bug; see the server's log").asRuntimeException();
  }
}
