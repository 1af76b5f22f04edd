package io.quadshard.cluster.call;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.rpc.Errors;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Helpers that end a node's calls. A status is passed on; any other failure is a bug, and is
 * logged.
 */
public final class Replies {
  private static final Logger LOG = LoggerFactory.getLogger(Replies.class);

  private Replies() {}

  public static <R> void now(StreamObserver<R> caller, Supplier<R> handler) {
    later(caller, () -> CompletableFuture.completedFuture(handler.get()));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller is given both outcomes.
  public static <R> void later(StreamObserver<R> caller, Supplier<CompletableFuture<R>> handler) {
    Futures.start(handler)
        .whenComplete(
            (reply, error) -> {
              if (error == null) {
                caller.onNext(reply);
                caller.onCompleted();
              } else {
                fail(caller, error);
              }
            });
  }

  public static void fail(StreamObserver<?> caller, Throwable error) {
    caller.onError(
        Errors.unwrap(error) instanceof ClusterException typed
            ? ErrorCodec.encode(typed)
            : statusOf(error));
  }

  /** A failure's status, with no trailers from the calls that led to it. */
  public static StatusRuntimeException statusOf(Throwable error) {
    Throwable cause = Errors.unwrap(error);
    if (cause instanceof StatusRuntimeException refusal) {
      return refusal.getStatus().asRuntimeException();
    }
    // Our executors have no limit, so only one that has been shut down refuses a task.
    if (cause instanceof RejectedExecutionException) {
      return Errors.unavailable("the server is stopping");
    }

    LOG.error("A call failed unexpectedly", cause);
    return Status.INTERNAL.withDescription("a bug; see the server's log").asRuntimeException();
  }
}
