package io.quadshard.server.membership;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * The placement of groups on nodes. It spreads them over the nodes that are not draining, evenly
 * and with few moves.
 */
public final class Placement {
  private final List<String> nodes;
  private final int replicas;

  /** By group; the first should lead. */
  private final List<List<String>> members = new ArrayList<>();

  private Placement(Roster roster) {
    nodes =
        roster.getNodesList().stream()
            .filter(node -> !node.getDraining())
            .map(Member::getId)
            .toList();
    replicas = roster.getReplicas();
    roster
        .getGroupsList()
        .forEach(
            group ->
                members.add(
                    new ArrayList<>(
                        group.getNamesList().stream().filter(nodes::contains).toList())));
  }

  /** The roster with its groups placed. It needs at least as many such nodes as replicas. */
  public static Roster plan(Roster roster) {
    Placement placement = new Placement(roster);
    placement.placeLeaders();
    placement.placeFollowers();
    return roster.toBuilder()
        .clearGroups()
        .addAllGroups(
            placement.members.stream()
                .map(group -> Names.newBuilder().addAllNames(group).build())
                .toList())
        .build();
  }

  private void placeLeaders() {
    List<List<String>> data = members.subList(1, members.size());
    ToLongFunction<String> led =
        node -> data.stream().filter(group -> group.indexOf(node) == 0).count();
    data.stream().filter(List::isEmpty).forEach(group -> group.add(least(nodes, led)));
    while (led.applyAsLong(most(led)) > led.applyAsLong(least(nodes, led)) + 1) {
      String busy = most(led);
      String successor = least(nodes, led);
      // A follower can lead with no copying.
      lead(
          data.stream()
              .filter(group -> group.indexOf(busy) == 0)
              .max(Comparator.comparing(group -> group.contains(successor)))
              .orElseThrow(),
          successor);
    }
    // The metadata group is light, so the node that leads the fewest data groups leads it.
    List<String> metadata = members.get(Topology.METADATA_GROUP);
    lead(metadata, least(Stream.concat(metadata.stream(), nodes.stream()).toList(), led));
  }

  private void lead(List<String> group, String leader) {
    group.remove(leader);
    group.add(0, leader);
    if (group.size() > replicas) {
      group.remove(1);
    }
  }

  private void placeFollowers() {
    List<List<String>> data = members.subList(1, members.size());
    ToLongFunction<String> replicaCount =
        node -> data.stream().filter(group -> group.contains(node)).count();
    data.forEach(group -> fill(group, replicaCount));
    while (data.stream().anyMatch(group -> moveFollower(group, replicaCount))) {
      // Each move lessens the sum of the squares of the loads, so they end.
    }
    fill(members.get(Topology.METADATA_GROUP), replicaCount);
  }

  private void fill(List<String> group, ToLongFunction<String> replicaCount) {
    while (group.size() < replicas) {
      group.add(least(outside(group), replicaCount));
    }
  }

  private boolean moveFollower(List<String> group, ToLongFunction<String> replicaCount) {
    for (int i = 1; i < group.size() && group.size() < nodes.size(); i++) {
      String idle = least(outside(group), replicaCount);
      if (replicaCount.applyAsLong(group.get(i)) > replicaCount.applyAsLong(idle) + 1) {
        group.set(i, idle);
        return true;
      }
    }
    return false;
  }

  private List<String> outside(List<String> group) {
    return nodes.stream().filter(node -> !group.contains(node)).toList();
  }

  private String most(ToLongFunction<String> load) {
    return Collections.max(nodes, Comparator.comparingLong(load));
  }

  private static String least(List<String> among, ToLongFunction<String> load) {
    return Collections.min(among, Comparator.comparingLong(load));
  }
}
