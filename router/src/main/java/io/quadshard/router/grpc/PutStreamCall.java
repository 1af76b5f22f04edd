package io.quadshard.router.grpc;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.Replies;
import io.quadshard.router.service.PointOperations;
import io.quadshard.router.service.PutStream;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutStreamResponse;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * The adapter between a gRPC PutStream call and the service layer's stream. All of it runs on the
 * call's socket thread.
 */
final class PutStreamCall implements PutStream.Port {
  private final ServerCallStreamObserver<PutStreamResponse> caller;
  private final FlowControlledSender<PutStreamResponse> sender;
  private final Executor loop = EventLoops.current();

  private PutStreamCall(ServerCallStreamObserver<PutStreamResponse> caller) {
    this.caller = caller;
    this.sender = new FlowControlledSender<>(caller);
    caller.disableAutoRequest();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller is given both outcomes.
  static StreamObserver<PutRequest> start(
      PointOperations points, StreamObserver<PutStreamResponse> out) {
    PutStream stream;
    try {
      stream =
          points.putStream(
              Authentication.caller(),
              new PutStreamCall((ServerCallStreamObserver<PutStreamResponse>) out));
    } catch (StatusRuntimeException refusal) {
      Replies.fail(out, refusal);
      return observer(request -> {}, () -> {}, () -> {});
    }
    stream
        .ended()
        .whenComplete(
            (done, error) -> {
              if (error == null) {
                out.onCompleted();
              } else {
                Replies.fail(out, error);
              }
            });
    Runnable gone = () -> stream.interrupt(Errors.callerGone());
    // The context also ends when an interceptor closes the call.
    Context.current().addListener(context -> gone.run(), EventLoops.current());
    return observer(stream::offer, stream::halfClose, gone);
  }

  private static StreamObserver<PutRequest> observer(
      Consumer<PutRequest> onRequest, Runnable onEnd, Runnable onGone) {
    return new StreamObserver<>() {
      @Override
      public void onNext(PutRequest request) {
        onRequest.accept(request);
      }

      @Override
      public void onCompleted() {
        onEnd.run();
      }

      @Override
      public void onError(Throwable error) {
        onGone.run();
      }
    };
  }

  @Override
  public CompletableFuture<?> send(PutStreamResponse answer) {
    // It throws if an interceptor has closed the call.
    return Futures.start(() -> sender.send(answer).thenApply(ready -> true));
  }

  @Override
  public void read() {
    caller.request(1);
  }

  @Override
  public Executor executor() {
    return loop;
  }
}
