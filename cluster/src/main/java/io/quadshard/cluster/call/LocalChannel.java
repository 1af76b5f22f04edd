package io.quadshard.cluster.call;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.ServerMethodDefinition;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A channel to a server in this process. Its calls run on the server's threads, but for those made
 * {@linkplain #inline inline}.
 */
public final class LocalChannel extends ManagedChannel {
  private final ManagedChannel pooled;
  private final Channel inline;

  /**
   * Wraps an in-process channel.
   *
   * @param handlers the server's methods by their full names; null for all once it has stopped
   */
  public LocalChannel(
      ManagedChannel pooled, Function<String, @Nullable ServerMethodDefinition<?, ?>> handlers) {
    this.pooled = pooled;
    this.inline =
        new Channel() {
          @Override
          @SuppressWarnings("unchecked") // Both ends have the same generated method.
          public <Q, R> ClientCall<Q, R> newCall(
              MethodDescriptor<Q, R> method, CallOptions options) {
            ServerMethodDefinition<Q, R> handler =
                (ServerMethodDefinition<Q, R>) handlers.apply(method.getFullMethodName());
            return handler == null || pooled.isShutdown()
                ? pooled.newCall(method, options)
                : new InlineCall<>(handler, options.getDeadline());
          }

          @Override
          public String authority() {
            return pooled.authority();
          }
        };
  }

  /**
   * For a caller that has nothing to do but wait. If the server is in this process, the call runs
   * on the caller's thread with no transport, which saves waking two other threads.
   */
  public static Channel inline(Channel channel) {
    return channel instanceof LocalChannel local ? local.inline : channel;
  }

  @Override
  public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions options) {
    return pooled.newCall(method, options);
  }

  @Override
  public String authority() {
    return pooled.authority();
  }

  @Override
  public ConnectivityState getState(boolean requestConnection) {
    return pooled.getState(requestConnection);
  }

  @Override
  public void resetConnectBackoff() {
    pooled.resetConnectBackoff();
  }

  @Override
  public void enterIdle() {
    pooled.enterIdle();
  }

  @Override
  public ManagedChannel shutdown() {
    pooled.shutdown();
    return this;
  }

  @Override
  public ManagedChannel shutdownNow() {
    pooled.shutdownNow();
    return this;
  }

  @Override
  public boolean isShutdown() {
    return pooled.isShutdown();
  }

  @Override
  public boolean isTerminated() {
    return pooled.isTerminated();
  }

  @Override
  public boolean awaitTermination(long timeout, TimeUnit unit) throws InterruptedException {
    return pooled.awaitTermination(timeout, unit);
  }
}
