package io.quadshard.router.service;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupHealth;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.NodeStatus;
import java.util.List;

/** The conversion of a cluster view to the answer to GetCluster. */
final class ClusterStatus {
  private ClusterStatus() {}

  static GetClusterResponse of(ClusterView view) {
    Topology topology = view.topology();
    List<GroupStatus> groups = topology.groups().stream().map(id -> group(view, id)).toList();
    return GetClusterResponse.newBuilder()
        .setClusterId(Topology.clusterName(topology.roster()))
        .setVersion(topology.version())
        .setReplicas(topology.roster().getReplicas())
        .addAllNodes(topology.nodes().stream().map(node -> node(view, node)).toList())
        .addAllGroups(groups)
        .setSettled(view.isSettled())
        .setRegrouping(topology.roster().getRegrouping())
        .setFormatVersion(topology.format())
        .setCanLoseANode(
            groups.stream()
                .allMatch(group -> new GroupHealth(view, group.getId()).spareCopies() > 0))
        .build();
  }

  private static NodeStatus node(ClusterView view, Member node) {
    NodeReport answer = view.answers().get(node.getId());
    NodeStatus.State state;
    if (answer == null) {
      state = NodeStatus.State.STATE_DOWN;
    } else if (view.of(node.getId()).isEmpty()) {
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
        .setZone(node.getZone())
        .setNoRoom(answer == null ? "" : answer.getNoRoom())
        .build();
  }

  private static GroupStatus group(ClusterView view, int id) {
    List<String> peers = view.peers(id);
    return GroupStatus.newBuilder()
        .setId(id)
        .setLeader(view.leader(id).map(node -> node.getSelf().getId()).orElse(""))
        .addAllReplicas(peers.stream().map(Topology::nodeId).distinct().toList())
        .addAllInSync(
            peers.stream().filter(peer -> view.isInSync(peer, id)).map(Topology::nodeId).toList())
        .addAllWanted(view.topology().wanted(id).stream().map(Member::getId).toList())
        .setRecordCount(view.records(id))
        .addAllNotes(new GroupHealth(view, id).problems().values())
        .build();
  }
}
