package io.quadshard.proto.rpc;

import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.codec.Limits;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

/** How every channel and listener is set up. */
public final class Transport {
  // Pings end the calls to a peer that is frozen or cut off, and so never closes its socket.
  private static final int PING_SECONDS = 10;
  private static final int PING_TIMEOUT_SECONDS = 8;

  private Transport() {}

  public static ManagedChannel dial(Address address) {
    return NettyChannelBuilder.forAddress(address.host(), address.port())
        .usePlaintext()
        .directExecutor()
        .disableRetry()
        .maxInboundMessageSize(Limits.TRANSPORT_BYTES)
        .keepAliveTime(PING_SECONDS, TimeUnit.SECONDS)
        .keepAliveTimeout(PING_TIMEOUT_SECONDS, TimeUnit.SECONDS)
        .build();
  }

  public static NettyServerBuilder listener(Address address) {
    return NettyServerBuilder.forAddress(address.resolve())
        .maxInboundMessageSize(Limits.TRANSPORT_BYTES)
        .permitKeepAliveTime(PING_SECONDS / 2, TimeUnit.SECONDS);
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

  /** Ends a server's calls, and waits briefly for its port to be free. */
  public static void stop(Server server) {
    try {
      server.shutdownNow().awaitTermination(5, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
