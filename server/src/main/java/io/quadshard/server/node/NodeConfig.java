package io.quadshard.server.node;

import static java.util.Objects.requireNonNull;

import io.grpc.ServerInterceptor;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The configuration of one node.
 *
 * @param peers this node's entry and others', by id
 * @param replicas zero to take the cluster's, or 1 in a new one
 * @param dataGroups zero to take the cluster's, or the default in a new one
 * @param listening null for a node that only its own process calls
 */
public record NodeConfig(
    String id,
    Path folder,
    SortedMap<String, Address> peers,
    int replicas,
    int dataGroups,
    @Nullable Listening listening,
    NodeOptions options) {
  /**
   * The node serves on its own entry's port, and Raft on the next.
   *
   * @param tls null for plain text
   * @param zone empty for none
   */
  public record Listening(String host, @Nullable ClusterTls tls, String zone) {
    public Listening(String host, @Nullable ClusterTls tls) {
      this(host, tls, "");
    }
  }

  /**
   * A node's meters, its client for webhooks, and what tests replace.
   *
   * @param interceptors see each call to the node's services
   * @param snapshotLogBytes how much log a group writes between snapshots, at least
   * @param freeDisk maps the disk's free bytes to those that the node counts on
   */
  public record NodeOptions(
      MeterRegistry meters,
      List<ServerInterceptor> interceptors,
      long snapshotLogBytes,
      LongUnaryOperator freeDisk,
      Webhooks webhooks) {
    public NodeOptions(MeterRegistry meters, List<ServerInterceptor> interceptors) {
      this(meters, interceptors, Webhooks.NONE);
    }

    public NodeOptions(
        MeterRegistry meters, List<ServerInterceptor> interceptors, Webhooks webhooks) {
      this(meters, interceptors, 16 << 20, LongUnaryOperator.identity(), webhooks);
    }
  }

  /** A whole cluster in one process. Nothing dials its address. */
  public static NodeConfig alone(String id, Path folder, int dataGroups, NodeOptions options) {
    return new NodeConfig(
        id,
        folder,
        new TreeMap<>(Map.of(id, new Address(Address.LOOPBACK, 1))),
        0,
        dataGroups,
        null,
        options);
  }

  public Address address() {
    return requireNonNull(peers.get(id));
  }

  /**
   * A new cluster that needs several groups gets at least one for each of the first four shards.
   */
  int defaultGroups() {
    int groups = Topology.defaultGroups(peers.size(), Math.max(1, replicas));
    return groups == 1 ? 1 : Math.max(4, groups);
  }

  Address bindAddress() {
    return listening == null
        ? new Address(Address.LOOPBACK, 0)
        : new Address(listening.host, address().port());
  }

  Address raftBindAddress() {
    return listening == null ? bindAddress() : bindAddress().raft();
  }

  public @Nullable ClusterTls tls() {
    return listening == null ? null : listening.tls;
  }
}
