package io.quadshard.cluster.discovery;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.ShardLoad;
import io.quadshard.core.map.QueryLoad;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A snapshot of the cluster: the roster, and each node's last report. It may be out of date, so it
 * is only a hint: a node that is wrongly taken for a leader refuses the call.
 *
 * @param answers by node id, from the nodes that answered
 */
public record ClusterView(Topology topology, Map<String, NodeReport> answers) {
  /** A replica under writes is always a few entries behind its leader's last report. */
  private static final long IN_SYNC_ENTRIES = 1_000;

  /** A member's report, if it answered with the data folder that the roster knows. */
  public Optional<NodeReport> of(String nodeId) {
    return Optional.ofNullable(answers.get(nodeId))
        .filter(answer -> topology.includes(answer.getSelf()));
  }

  public Optional<NodeReport> ofPeer(String peerName) {
    return of(Topology.nodeId(peerName))
        .filter(answer -> Topology.peerName(answer.getSelf()).equals(peerName));
  }

  public List<NodeReport> members() {
    return topology.nodes().stream().flatMap(node -> of(node.getId()).stream()).toList();
  }

  /** The node that claims a group in the latest term. */
  public Optional<NodeReport> leader(int group) {
    return members().stream()
        .filter(node -> replica(node, group).getLeading())
        .max(Comparator.comparingLong(node -> replica(node, group).getTerm()));
  }

  /** All zeros if the node has no replica of the group. */
  public static ReplicaState replica(NodeReport node, int group) {
    return node.getReplicasOrDefault(group, ReplicaState.getDefaultInstance());
  }

  /**
   * A group's peers according to its leader, or else its most advanced replica, or else the roster.
   */
  public List<String> peers(int group) {
    return leader(group)
        .or(
            () ->
                members().stream()
                    .max(Comparator.comparingLong(node -> replica(node, group).getApplied())))
        .<List<String>>map(node -> replica(node, group).getPeersList())
        .filter(peers -> !peers.isEmpty())
        .orElseGet(() -> wantedPeers(group));
  }

  /** The peer names that the roster gives a group; sorted, as a replica's are. */
  public List<String> wantedPeers(int group) {
    return topology.wanted(group).stream().map(Topology::peerName).sorted().toList();
  }

  public boolean isInSync(String peerName, int group) {
    long newest =
        leader(group).map(node -> replica(node, group).getApplied()).orElse(Long.MAX_VALUE);
    return ofPeer(peerName)
        .map(node -> replica(node, group))
        .filter(
            replica ->
                replica.getPeersList().contains(peerName)
                    && !replica.getCatchingUp()
                    && !replica.getStalled()
                    && !isCutOff(peerName, group)
                    && replica.getApplied() >= newest - IN_SYNC_ENTRIES)
        .isPresent();
  }

  /** Whether a group's leader has not heard from this peer for some seconds. */
  boolean isCutOff(String peerName, int group) {
    return leader(group)
        .filter(node -> replica(node, group).getSilentList().contains(peerName))
        .isPresent();
  }

  /** Whether enough of a group answers that a leader is worth waiting for. */
  public boolean mayElect(int group) {
    List<String> peers = peers(group);
    return 2 * peers.stream().filter(peer -> ofPeer(peer).isPresent()).count() > peers.size();
  }

  /** Whether a leader that knows this roster has committed the wanted peers, and no others. */
  public boolean isPlaced(int group) {
    return leader(group)
        .filter(node -> node.getFollowedVersion() == topology.version())
        .map(node -> replica(node, group))
        .filter(replica -> replica.getStable() && replica.getPeersList().equals(wantedPeers(group)))
        .isPresent();
  }

  /**
   * Whether every group has its replicas, in sync, and its leader where the roster wants them, and
   * its share of the ids.
   */
  public boolean isSettled() {
    return !topology.roster().getRegrouping()
        && topology.groups().stream()
            .allMatch(
                group ->
                    isPlaced(group)
                        && leader(group)
                            .orElseThrow()
                            .getSelf()
                            .getId()
                            .equals(topology.roster().getGroups(group).getNames(0))
                        && peers(group).stream().allMatch(peer -> isInSync(peer, group)));
  }

  /** The number of records in a data group's shards; zero if it has no leader. */
  public long records(int group) {
    return leader(group).map(node -> node.getRecordsOrDefault(group, 0)).orElse(0L);
  }

  /** The recent queries on one collection's shards, and on the nodes. */
  public QueryLoad queryLoad(long collectionId) {
    Map<Integer, String> nodes = new TreeMap<>();
    Map<String, Long> byNode = new TreeMap<>();
    for (int group : topology.activeGroups()) {
      topology.wanted(group).stream().findFirst().ifPresent(node -> nodes.put(group, node.getId()));
    }
    nodes.values().forEach(node -> byNode.put(node, 0L));
    Map<Long, Long> byShard = new HashMap<>();
    for (ShardLoad load : shardLoads()) {
      Optional.ofNullable(nodes.get(load.getGroup()))
          .ifPresent(node -> byNode.merge(node, load.getQueries(), Long::sum));
      if (load.getCollectionId() == collectionId) {
        byShard.merge(load.getShard(), load.getQueries(), Long::sum);
      }
    }
    return new QueryLoad(byShard, byNode, nodes);
  }

  public List<ShardLoad> shardLoads() {
    return members().stream().flatMap(node -> node.getLoadsList().stream()).toList();
  }

  /**
   * Why writes must stop, if they must. A write can reach any node, so one that is short of disk or
   * heap stops them all.
   */
  public Optional<String> shortage() {
    return answers.values().stream()
        .filter(node -> !node.getNoRoom().isEmpty() && node.getReplicasCount() > 0)
        .map(NodeReport::getNoRoom)
        .findFirst();
  }
}
