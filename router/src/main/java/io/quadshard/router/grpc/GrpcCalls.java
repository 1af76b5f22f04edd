package io.quadshard.router.grpc;

import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.router.access.Caller;
import io.quadshard.router.routing.ReplySink;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/** Adapters that pass a unary or a streaming gRPC call to an operation of the service layer. */
final class GrpcCalls {
  /** An operation that sends a stream. */
  interface Streaming<Q, R> {
    CompletableFuture<?> start(Caller caller, Q request, ReplySink<R> out);
  }

  private GrpcCalls() {}

  static <Q, R> void unary(
      BiFunction<Caller, Q, CompletableFuture<R>> operation, Q request, StreamObserver<R> out) {
    Replies.later(out, () -> operation.apply(Authentication.caller(), request));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The caller is given both outcomes.
  static <Q, R> void stream(Streaming<Q, R> operation, Q request, StreamObserver<R> out) {
    operation
        .start(
            Authentication.caller(),
            request,
            new FlowControlledSender<>((ServerCallStreamObserver<R>) out))
        .whenComplete(
            (done, error) -> {
              if (error == null) {
                out.onCompleted();
              } else {
                Replies.fail(out, error);
              }
            });
  }
}
