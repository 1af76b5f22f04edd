package io.quadshard.server.node;

import io.grpc.ServerInterceptor;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import java.nio.file.Path;
import java.util.List;

/**
 * How to run one node.
 *
 * @param id this node's entry in the topology
 * @param listens whether to serve other processes on that entry's address, and Raft on the next
 *     port. If not, Raft gets any free loopback port.
 * @param snapshotLogBytes how much log a group writes between snapshots, at least
 * @param interceptors see each call to the node's services
 */
public record NodeConfig(
    String id,
    Path folder,
    Topology topology,
    boolean listens,
    long snapshotLogBytes,
    List<ServerInterceptor> interceptors) {
  private static final long SNAPSHOT_LOG_BYTES = 16 << 20;

  public NodeConfig(String id, Path folder, Topology topology, boolean listens) {
    this(id, folder, topology, listens, SNAPSHOT_LOG_BYTES, List.of());
  }

  public Address address() {
    return Address.parse(
        topology.nodes().stream()
            .filter(node -> node.getId().equals(id))
            .findFirst()
            .orElseThrow()
            .getAddress());
  }

  Address raftAddress() {
    return listens
        ? new Address(address().host(), address().port() + 1)
        : new Address(Address.LOOPBACK, 0);
  }

  boolean hosts(int group) {
    return topology.leader(group).getId().equals(id);
  }
}
