package io.quadshard.server.raft;

import io.quadshard.rpc.Address;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;

/**
 * The current address of each Raft peer, which overrides the addresses in the logs. Safe for any
 * thread.
 */
final class PeerAddresses {
  private static final String KEY = PeerAddresses.class.getName();

  private final Map<String, RaftPeer> peers = new ConcurrentHashMap<>();
  private final Parameters parameters;

  /**
   * Adds itself to a server's parameters, which is how Ratis can pass it to {@link
   * RetryingGrpcRpcType}.
   */
  PeerAddresses(Parameters parameters) {
    this.parameters = parameters;
    parameters.put(KEY, this, PeerAddresses.class);
  }

  static PeerAddresses in(Parameters parameters) {
    return parameters.getNonNull(KEY, PeerAddresses.class);
  }

  /** A peer keeps its first address, as it does in Ratis. */
  RaftPeer add(String name, Address address) {
    return peers.computeIfAbsent(name, key -> peer(name, address));
  }

  /** A peer that has left the roster needs no address. */
  List<RaftPeer> of(List<String> names) {
    return names.stream()
        .map(name -> peers.getOrDefault(name, peer(name, new Address(Address.LOOPBACK, 0))))
        .toList();
  }

  private static RaftPeer peer(String name, Address address) {
    return RaftPeer.newBuilder().setId(name).setAddress(address.toString()).build();
  }

  /** Opens a channel that is apart from Ratis's own. The caller shuts it down. */
  ManagedChannel dial(RaftPeer logged) {
    NettyChannelBuilder channel =
        NettyChannelBuilder.forTarget(
                peers.getOrDefault(logged.getId().toString(), logged).getAddress())
            .proxyDetector(address -> null)
            .disableRetry()
            .directExecutor();
    GrpcTlsConfig tls = GrpcConfigKeys.TLS.conf(parameters);
    return (tls == null
            ? channel.usePlaintext()
            : channel.sslContext(GrpcUtil.buildSslContextForClient(tls)))
        .build();
  }
}
