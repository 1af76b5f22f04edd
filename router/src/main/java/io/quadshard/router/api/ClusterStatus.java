package io.quadshard.router.api;

import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.GroupHealth;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.NodeStatus;
import java.util.List;
import java.util.stream.IntStream;

/** GetCluster: a census in its public form. */
final class ClusterStatus {
  private ClusterStatus() {}

  static GetClusterResponse of(Census census) {
    Topology topology = census.topology();
    List<GroupStatus> groups =
        IntStream.rangeClosed(0, topology.dataGroups()).mapToObj(id -> group(census, id)).toList();
    return GetClusterResponse.newBuilder()
        .setClusterId(Topology.clusterName(topology.roster()))
        .setVersion(topology.version())
        .setReplicas(topology.roster().getReplicas())
        .addAllNodes(topology.nodes().stream().map(node -> node(census, node)).toList())
        .addAllGroups(groups)
        .setSettled(census.isSettled())
        .setCanLoseANode(
            groups.stream()
                .allMatch(group -> new GroupHealth(census, group.getId()).spareCopies() > 0))
        .build();
  }

  private static NodeStatus node(Census census, Member node) {
    Description answer = census.answers().get(node.getId());
    NodeStatus.State state;
    if (answer == null) {
      state = NodeStatus.State.STATE_DOWN;
    } else if (census.of(node.getId()).isEmpty()) {
      state = NodeStatus.State.STATE_DATA_LOST;
    } else {
      state =
          answer.getFollowedVersion() == 0
              ? NodeStatus.State.STATE_STARTING
              : NodeStatus.State.STATE_UP;
    }
    return NodeStatus.newBuilder()
        .setId(node.getId())
        .setAddress(node.getAddress())
        .setState(state)
        .setDraining(node.getDraining())
        .setNoRoom(answer == null ? "" : answer.getNoRoom())
        .build();
  }

  private static GroupStatus group(Census census, int id) {
    List<String> peers = census.peers(id);
    return GroupStatus.newBuilder()
        .setId(id)
        .setLeader(census.leader(id).map(node -> node.getSelf().getId()).orElse(""))
        .addAllReplicas(peers.stream().map(Topology::nodeId).distinct().toList())
        .addAllInSync(
            peers.stream().filter(peer -> census.isInSync(peer, id)).map(Topology::nodeId).toList())
        .addAllWanted(census.topology().wanted(id).stream().map(Member::getId).toList())
        .setRecordCount(census.records(id))
        .addAllNotes(new GroupHealth(census, id).problems().values())
        .build();
  }
}
