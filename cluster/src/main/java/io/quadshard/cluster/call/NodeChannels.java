package io.quadshard.cluster.call;

import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import org.jspecify.annotations.Nullable;

/** The settings of a channel to a node. */
public final class NodeChannels {
  /**
   * The flow-control window: the most that a stream from a node can buffer at a caller that is not
   * reading.
   */
  public static final int WINDOW_BYTES = 256 << 10;

  private NodeChannels() {}

  /** Dials a node, with mutual TLS unless {@code tls} is null. */
  public static ManagedChannel dial(Address address, @Nullable ClusterTls tls) {
    return EventLoops.dial(
            Transport.channel(
                address, tls == null ? InsecureChannelCredentials.create() : tls.channel()))
        .flowControlWindow(WINDOW_BYTES)
        .build();
  }
}
