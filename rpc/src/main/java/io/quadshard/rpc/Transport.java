package io.quadshard.rpc;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.ServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

/** The shared settings of gRPC channels and servers, and helpers that start and stop a server. */
public final class Transport {

  private static final int DRAIN_SECONDS = 10;

  // Pings end the calls to a peer that is frozen or cut off, and so never closes its socket.
  private static final int PING_SECONDS = 10;
  private static final int PING_TIMEOUT_SECONDS = 8;

  private Transport() {}

  /** Dials in plain text. */
  public static ManagedChannel dial(Address address) {
    return dial(address, InsecureChannelCredentials.create());
  }

  public static ManagedChannel dial(Address address, ChannelCredentials credentials) {
    return channel(address, credentials).build();
  }

  /** Dials routers. If the name resolves to several, calls go in turn to those that are up. */
  public static ManagedChannel dialRouters(Address address, ChannelCredentials credentials) {
    return channel(address, credentials).defaultLoadBalancingPolicy("round_robin").build();
  }

  public static NettyChannelBuilder channel(Address address, ChannelCredentials credentials) {
    return NettyChannelBuilder.forAddress(address.host(), address.port(), credentials)
        .directExecutor()
        .disableRetry()
        .maxInboundMessageSize(Limits.TRANSPORT_BYTES)
        .keepAliveTime(PING_SECONDS, TimeUnit.SECONDS)
        .keepAliveTimeout(PING_TIMEOUT_SECONDS, TimeUnit.SECONDS);
  }

  /** Listens in plain text. */
  public static NettyServerBuilder listener(Address address) {
    return listener(address, InsecureServerCredentials.create());
  }

  public static NettyServerBuilder listener(Address address, ServerCredentials credentials) {
    return NettyServerBuilder.forAddress(address.resolve(), credentials)
        .maxInboundMessageSize(Limits.TRANSPORT_BYTES)
        .permitKeepAliveTime(PING_SECONDS / 2, TimeUnit.SECONDS)
        // Frees the resources of a caller that vanished.
        .keepAliveTime(6L * PING_SECONDS, TimeUnit.SECONDS);
  }

  /** Starts a server; a failure names the address. */
  public static Server start(ServerBuilder<?> builder, Address address) throws IOException {
    try {
      return builder.build().start();
    } catch (IOException e) {
      throw cannotListen(address, e);
    }
  }

  public static IOException cannotListen(Address address, Throwable failure) {
    Throwable root = Errors.rootCause(failure);
    String why = address.resolve().isUnresolved() ? "unknown host" : root.getMessage();
    return new IOException("cannot listen on " + address + ": " + why, failure);
  }

  /** Refuses new calls, and gives those that are running some seconds to end. */
  public static void drain(Server server) {
    await(server.shutdown(), DRAIN_SECONDS);
  }

  /** Ends a server's calls, and waits briefly for its port to be free. */
  public static void stop(Server server) {
    await(server.shutdownNow(), 5);
  }

  private static void await(Server server, int seconds) {
    try {
      server.awaitTermination(seconds, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
