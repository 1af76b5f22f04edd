package io.quadshard.server.member;

import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Charter;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.Names;
import io.quadshard.proto.internal.Roster;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.stream.Collectors;

/**
 * Checks a node's flags against its peers, and founds a cluster. Founding needs every peer: with
 * one silent, nodes that had lost their disks could not tell that they had a cluster already.
 *
 * @param replicas zero if the flag was not given
 * @param dataGroups likewise
 * @param defaultGroups what a new cluster then has
 */
public record Founding(
    Member self,
    SortedMap<String, Address> peers,
    int replicas,
    int dataGroups,
    int defaultGroups) {
  Charter charter() {
    return Charter.newBuilder()
        .addAllNodes(peers.keySet())
        .setReplicas(Math.max(1, replicas))
        .setDataGroups(dataGroups > 0 ? dataGroups : defaultGroups)
        .build();
  }

  /** Refuses an entry of --peers at which another node answers. */
  void checkIds(Directory directory) throws IOException {
    for (Map.Entry<String, Address> peer : peers.entrySet()) {
      String found =
          directory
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
  Optional<String> checkCluster(Directory directory, int enough) throws IOException {
    Roster own = directory.known().topology().roster();
    Map<Boolean, List<String>> byAgreement =
        peers.values().stream()
            .flatMap(address -> directory.answerAt(address).stream())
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

  /** Refuses flags that the cluster was not founded with, and a --peers that has lost a member. */
  void checkFlags(Topology topology, List<String> firstPeers) throws IOException {
    if (replicas > 0 && replicas != topology.roster().getReplicas()) {
      throw new IOException(
          "--replicas is "
              + replicas
              + ", but the cluster was founded with "
              + topology.roster().getReplicas());
    }
    if (dataGroups > 0 && dataGroups != topology.dataGroups()) {
      throw new IOException(
          "--groups is "
              + dataGroups
              + ", but the cluster was founded with "
              + topology.dataGroups());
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
  List<String> silent(Directory directory) {
    return peers.entrySet().stream()
        .filter(peer -> directory.answerAt(peer.getValue()).isEmpty())
        .map(Map.Entry::getKey)
        .toList();
  }

  /** The first roster, if this node is the one to make it and all others agree and have none. */
  Optional<Roster> found(Directory directory) throws IOException {
    List<Description> answers =
        peers.values().stream().flatMap(address -> directory.answerAt(address).stream()).toList();
    if (answers.stream().anyMatch(Description::hasRoster)) {
      return Optional.empty();
    }
    checkIds(directory);
    for (Description answer : answers) {
      if (!answer.getCharter().equals(charter())) {
        throw new IOException(
            "this node has "
                + flags(charter())
                + ", but "
                + answer.getSelf().getId()
                + " has "
                + flags(answer.getCharter())
                + "; a cluster's first nodes need the same");
      }
    }
    return answers.size() == peers.size() && peers.firstKey().equals(self.getId())
        ? Optional.of(firstRoster(answers.stream().map(Description::getSelf).toList(), charter()))
        : Optional.empty();
  }

  static Roster firstRoster(List<Member> nodes, Charter charter) {
    Roster placed =
        Placement.plan(
            Roster.newBuilder()
                .setClusterId(new SecureRandom().nextLong())
                .setVersion(1)
                .setReplicas(charter.getReplicas())
                .addAllNodes(nodes)
                .addAllGroups(
                    Collections.nCopies(1 + charter.getDataGroups(), Names.getDefaultInstance()))
                .build());
    Roster.Builder roster = placed.toBuilder();
    for (int group = 0; group < placed.getGroupsCount(); group++) {
      roster.addFounders(
          Names.newBuilder()
              .addAllNames(
                  new Topology(placed).wanted(group).stream().map(Topology::peerName).toList()));
    }
    return roster.build();
  }

  private static String flags(Charter charter) {
    return "--peers "
        + String.join(",", charter.getNodesList())
        + " --replicas "
        + charter.getReplicas()
        + " --groups "
        + charter.getDataGroups();
  }
}
