package io.quadshard.server.membership;

import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.BootstrapConfig;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.rpc.Address;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.stream.Collectors;

/**
 * The bootstrap of a new cluster, and the checks of a node's flags against its peers. A bootstrap
 * needs every peer: with one silent, nodes that had lost their disks could not tell that they had a
 * cluster already.
 *
 * @param replicas zero if the flag was not given
 * @param dataGroups likewise
 * @param defaultGroups the number of data groups in a new cluster if that flag was not given
 */
public record ClusterBootstrap(
    Member self,
    SortedMap<String, Address> peers,
    int replicas,
    int dataGroups,
    int defaultGroups) {
  BootstrapConfig bootstrapConfig() {
    return BootstrapConfig.newBuilder()
        .addAllNodes(peers.keySet())
        .setReplicas(Math.max(1, replicas))
        .setDataGroups(dataGroups > 0 ? dataGroups : defaultGroups)
        .build();
  }

  /** Refuses an entry of --peers at which another node answers. */
  void checkIds(ClusterDiscovery discovery) throws IOException {
    for (Map.Entry<String, Address> peer : peers.entrySet()) {
      String found =
          discovery
              .answerAt(peer.getValue())
              .map(answer -> answer.getSelf().getId())
              .orElse(peer.getKey());
      if (!found.equals(peer.getKey())) {
        throw new IOException("--peers has " + peer + ", but the node there is " + found);
      }
    }
  }

  /**
   * Names the peers that are in another cluster, if any are.
   *
   * @throws IOException if there are at least {@code enough} of them and none is in this node's,
   *     which makes this the odd one out
   */
  Optional<String> checkCluster(ClusterDiscovery discovery, int enough) throws IOException {
    Roster own = discovery.known().topology().roster();
    Map<Boolean, List<String>> byAgreement =
        peers.values().stream()
            .flatMap(address -> discovery.answerAt(address).stream())
            .filter(answer -> answer.hasRoster() && !answer.getSelf().getId().equals(self.getId()))
            .collect(
                Collectors.groupingBy(
                    answer -> answer.getRoster().getClusterId() == own.getClusterId(),
                    Collectors.mapping(
                        answer ->
                            answer.getSelf().getId()
                                + " is in cluster "
                                + Topology.clusterName(answer.getRoster()),
                        Collectors.toList())));
    List<String> foreign = byAgreement.getOrDefault(false, List.of());
    String why =
        "this node's data is of cluster "
            + Topology.clusterName(own)
            + ", but "
            + String.join(" and ", foreign)
            + "; a data folder or --peers is wrong";
    if (foreign.size() >= enough && !byAgreement.containsKey(true)) {
      throw new IOException(why);
    }
    return foreign.isEmpty() ? Optional.empty() : Optional.of(why);
  }

  /**
   * Refuses flags that the cluster was not founded with, unless that setting has been changed
   * since, and a --peers that has lost a member.
   */
  void checkFlags(Topology topology, List<String> firstPeers) throws IOException {
    if (replicas > 0
        && !topology.roster().getReplicasChanged()
        && replicas != topology.roster().getReplicas()) {
      throw new IOException(
          "--replicas is "
              + replicas
              + ", but the cluster was founded with "
              + topology.roster().getReplicas()
              + "; 'quadshard cluster replicas' changes that");
    }
    if (dataGroups > 0
        && !topology.roster().getGroupsChanged()
        && dataGroups != topology.foundingGroups()) {
      throw new IOException(
          "--groups is "
              + dataGroups
              + ", but the cluster was founded with "
              + topology.foundingGroups()
              + "; 'quadshard cluster groups' changes that");
    }
    for (String id : firstPeers) {
      if (!peers.containsKey(id) && topology.node(id).isPresent()) {
        throw new IOException(
            "--peers names "
                + peers.keySet()
                + " and leaves out "
                + id
                + ", which is still a member; this node began with "
                + firstPeers);
      }
    }
  }

  /** The ids of the peers that have not answered. */
  List<String> silent(ClusterDiscovery discovery) {
    return peers.entrySet().stream()
        .filter(peer -> discovery.answerAt(peer.getValue()).isEmpty())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** The first roster, if this node is the one to make it and all others agree and have none. */
  Optional<Roster> bootstrap(ClusterDiscovery discovery) throws IOException {
    List<NodeReport> answers =
        peers.values().stream().flatMap(address -> discovery.answerAt(address).stream()).toList();
    if (answers.stream().anyMatch(NodeReport::hasRoster)) {
      return Optional.empty();
    }
    checkIds(discovery);
    for (NodeReport answer : answers) {
      if (!answer.getBootstrapConfig().equals(bootstrapConfig())) {
        throw new IOException(
            "this node has "
                + flags(bootstrapConfig())
                + ", but "
                + answer.getSelf().getId()
                + " has "
                + flags(answer.getBootstrapConfig())
                + "; a cluster's first nodes need the same");
      }
    }
    return answers.size() == peers.size() && peers.firstKey().equals(self.getId())
        ? Optional.of(firstRoster(answers, bootstrapConfig()))
        : Optional.empty();
  }

  static Roster firstRoster(List<NodeReport> nodes, BootstrapConfig bootstrapConfig) {
    Roster.Builder roster =
        Roster.newBuilder()
            .setClusterId(new SecureRandom().nextLong())
            .setVersion(1)
            .setReplicas(bootstrapConfig.getReplicas())
            .addAllNodes(nodes.stream().map(NodeReport::getSelf).toList())
            .addAllGroups(
                Collections.nCopies(
                    1 + bootstrapConfig.getDataGroups(), Names.getDefaultInstance()));
    if (nodes.stream().allMatch(node -> node.getReadsFormat() >= DataFormat.VERSION)) {
      roster
          .setFormatVersion(DataFormat.VERSION)
          .setFoundingGroups(bootstrapConfig.getDataGroups())
          .setGroupsByHand(nodes.stream().anyMatch(NodeReport::getGroupsFlag));
    }
    return RosterChanges.placed(roster.build());
  }

  private static String flags(BootstrapConfig bootstrapConfig) {
    return "--peers "
        + String.join(",", bootstrapConfig.getNodesList())
        + " --replicas "
        + bootstrapConfig.getReplicas()
        + " --groups "
        + bootstrapConfig.getDataGroups();
  }
}
