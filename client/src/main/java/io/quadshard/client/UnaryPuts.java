package io.quadshard.client;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutStreamResponse;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A PutStream call made of one Put after another, for a router of release 0.1.0, which has no such
 * call. The options' executor runs its events.
 */
final class UnaryPuts extends ClientCall<PutRequest, PutStreamResponse> {
  private final Channel channel;
  private final CallOptions options;
  private Listener<PutStreamResponse> listener = new Listener<>() {};
  private CompletableFuture<?> last = CompletableFuture.completedFuture(true);
  private volatile boolean cancelled;

  UnaryPuts(Channel channel, CallOptions options) {
    this.channel = channel;
    this.options = options;
  }

  @Override
  public void start(Listener<PutStreamResponse> answers, Metadata headers) {
    listener = answers;
  }

  @Override
  public void sendMessage(PutRequest request) {
    last =
        last.thenCompose(
            answered -> cancelled ? CompletableFuture.completedFuture(false) : put(request));
  }

  private CompletableFuture<Boolean> put(PutRequest request) {
    return Calls.start(channel, PointServiceGrpc.getPutMethod(), options, request)
        .handleAsync(
            (response, error) -> {
              PutStreamResponse.Builder answer = PutStreamResponse.newBuilder();
              listener.onMessage(
                  (error == null
                          ? answer.setPut(response)
                          : answer.setError(
                              Errors.pack(Status.fromThrowable(error).asRuntimeException())))
                      .build());
              return true;
            },
            options.getExecutor());
  }

  @Override
  public void request(int answers) {}

  @Override
  public void halfClose() {}

  @Override
  public void cancel(@Nullable String why, @Nullable Throwable cause) {
    cancelled = true;
  }
}
