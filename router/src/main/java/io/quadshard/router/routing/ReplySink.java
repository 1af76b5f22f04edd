package io.quadshard.router.routing;

import io.grpc.Status;
import io.quadshard.rpc.Limits;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** The destination of a streaming call's replies. Each port has its own implementation. */
public interface ReplySink<R> {
  /**
   * Takes a reply without blocking, and completes when the caller is ready for another. It fails if
   * the caller has gone.
   */
  CompletableFuture<?> send(R reply);

  /**
   * The same sink for a call that pins memory on the nodes, and so fails if its caller stops
   * reading.
   */
  default ReplySink<R> withStallTimeout() {
    return reply -> {
      CompletableFuture<?> ready = send(reply);
      return ready.isDone()
          ? ready
          : ready
              .copy()
              .orTimeout(Limits.STALLED_READER.toSeconds(), TimeUnit.SECONDS)
              .exceptionallyCompose(
                  error ->
                      CompletableFuture.failedFuture(
                          error instanceof TimeoutException
                              ? Status.DEADLINE_EXCEEDED
                                  .withDescription(
                                      "no result was read for "
                                          + Limits.STALLED_READER.toSeconds()
                                          + " seconds")
                                  .asRuntimeException()
                              : error));
    };
  }
}
