package io.quadshard.router.grpc;

import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.ServerBuilder;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.router.admission.ConnectionLimit;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** The socket on which a router accepts gRPC clients, and the limits on its connections. */
public final class ClientPort {
  /**
   * The limits.
   *
   * @param age after which a client is asked to connect again, which spreads clients over routers
   *     that have been added behind a name or a load balancer. Running calls go on.
   */
  public record Policy(int connections, Duration age) {
    private static final int HEAP_PER_CONNECTION = 128 << 10;

    public static Policy standard() {
      return new Policy(
          (int) Math.min(Integer.MAX_VALUE, Runtime.getRuntime().maxMemory() / HEAP_PER_CONNECTION),
          Duration.ofMinutes(5));
    }
  }

  /** A connection that has not spoken HTTP/2 by then is closed. */
  private static final long HANDSHAKE_SECONDS = 20;

  private final Policy policy;
  private final ConnectionLimit limit;

  public ClientPort(Policy policy) {
    this.policy = policy;
    this.limit = new ConnectionLimit("gRPC", policy.connections);
  }

  /** Interceptors that are added to it later see its refusals. */
  public ServerBuilder<?> listener(Address address, ServerCredentials credentials) {
    UploadLimit uploads = new UploadLimit(Runtime.getRuntime().maxMemory() / 8);
    return EventLoops.serve(Transport.listener(address, credentials))
        .channelFactory(this::newSocket)
        .handshakeTimeout(HANDSHAKE_SECONDS, TimeUnit.SECONDS)
        .maxConnectionAge(policy.age.toMillis(), TimeUnit.MILLISECONDS)
        .addStreamTracerFactory(uploads)
        .intercept(uploads)
        .intercept(new RefuseExcess());
  }

  private ServerChannel newSocket() {
    ServerChannel socket = EventLoops.newServerSocket();
    socket
        .pipeline()
        .addFirst(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext context, Object accepted) {
                ((Channel) accepted).pipeline().addFirst(new Counted());
                context.fireChannelRead(accepted);
              }
            });
    return socket;
  }

  /** Reports one connection's opening and closing to the limit. */
  private final class Counted extends ChannelInboundHandlerAdapter {
    private Runnable onClosed = () -> {};

    @Override
    public void channelActive(ChannelHandlerContext context) {
      onClosed = limit.opened(context.channel().remoteAddress(), () -> close(context));
      context.fireChannelActive();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      onClosed.run();
      context.fireChannelInactive();
    }

    /**
     * Closes the socket from this handler, the first in the pipeline. gRPC's handler would wait for
     * running calls.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // It ends in channelInactive.
    private static void close(ChannelHandlerContext context) {
      context.close();
    }
  }

  private final class RefuseExcess implements ServerInterceptor {
    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
        ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
      if (limit.isExcess(call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR))
          && !HealthGrpc.SERVICE_NAME.equals(call.getMethodDescriptor().getServiceName())) {
        // This code makes a client try another router.
        call.close(Status.UNAVAILABLE.withDescription(limit.refusal()), new Metadata());
        return new ServerCall.Listener<>() {};
      }
      return next.startCall(call, headers);
    }
  }
}
