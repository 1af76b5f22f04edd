package io.quadshard.router.grpc;

import io.grpc.stub.ServerCallStreamObserver;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Errors;
import java.util.concurrent.CompletableFuture;

/**
 * A {@link ReplySink} on a gRPC stream, with flow control. A send completes when the transport is
 * ready for another.
 */
final class FlowControlledSender<R> implements ReplySink<R> {
  private static final CompletableFuture<Boolean> READY = CompletableFuture.completedFuture(true);

  private final ServerCallStreamObserver<R> caller;
  private volatile CompletableFuture<Boolean> ready = READY;

  /** Must be made before the service method returns. */
  FlowControlledSender(ServerCallStreamObserver<R> caller) {
    this.caller = caller;
    caller.setOnReadyHandler(this::wake);
    caller.setOnCancelHandler(this::wake);
  }

  @Override
  public CompletableFuture<?> send(R reply) {
    caller.onNext(reply);
    if (caller.isReady()) {
      return READY;
    }
    CompletableFuture<Boolean> awaited = ready.isDone() ? new CompletableFuture<>() : ready;
    ready = awaited;
    // It may have become ready before the handlers could see this future.
    wake();
    return awaited;
  }

  private void wake() {
    if (caller.isCancelled()) {
      ready.completeExceptionally(Errors.callerGone());
    } else if (caller.isReady()) {
      ready.complete(true);
    }
  }
}
