package io.quadshard.router.grpc;

import io.grpc.Deadline;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import io.quadshard.rpc.Calls;
import java.util.concurrent.TimeUnit;

/** Sends replies no faster than the caller reads them. */
final class FlowControlledSender<R> {
  /**
   * A caller that reads nothing for this long loses its search, and the shards' memory is freed.
   */
  private static final long STALL_SECONDS = 120;

  private final ServerCallStreamObserver<R> caller;

  /** Must be made before the service method returns. */
  FlowControlledSender(ServerCallStreamObserver<R> caller) {
    this.caller = caller;
    caller.setOnReadyHandler(this::wake);
    caller.setOnCancelHandler(this::wake);
  }

  void send(R reply) {
    awaitReady();
    caller.onNext(reply);
  }

  private synchronized void awaitReady() {
    Deadline stalled = Deadline.after(STALL_SECONDS, TimeUnit.SECONDS);
    while (!caller.isReady()) {
      if (caller.isCancelled()) {
        throw Status.CANCELLED.withDescription("the caller has gone").asRuntimeException();
      }
      if (stalled.isExpired()) {
        throw Status.DEADLINE_EXCEEDED
            .withDescription("no result was read for " + STALL_SECONDS + " seconds")
            .asRuntimeException();
      }
      try {
        wait(1 + Math.max(0, stalled.timeRemaining(TimeUnit.MILLISECONDS)));
      } catch (InterruptedException e) {
        throw Calls.interrupted();
      }
    }
  }

  private synchronized void wake() {
    notifyAll();
  }
}
