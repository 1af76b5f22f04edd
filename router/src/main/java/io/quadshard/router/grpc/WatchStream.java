package io.quadshard.router.grpc;

import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.router.watch.Subscriber;
import io.quadshard.router.watch.Watches;
import io.quadshard.v1.WatchResponse;

/** A Watch call's stream. It holds no thread while it waits. */
final class WatchStream implements Subscriber {
  private final ServerCallStreamObserver<WatchResponse> caller;

  /** Must be made before the service method returns. */
  WatchStream(StreamObserver<WatchResponse> caller, Watches watches) {
    this.caller = (ServerCallStreamObserver<WatchResponse>) caller;
    this.caller.setOnReadyHandler(() -> watches.wake(this));
    this.caller.setOnCancelHandler(() -> watches.wake(this));
  }

  @Override
  public boolean isReady() {
    return caller.isReady();
  }

  @Override
  public boolean isGone() {
    return caller.isCancelled();
  }

  @Override
  public void send(WatchResponse response) {
    caller.onNext(response);
  }

  @Override
  public void fail(StatusRuntimeException why) {
    caller.onError(why);
  }
}
