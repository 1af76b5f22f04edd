package io.quadshard.server.membership;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * The placement of groups on nodes. It spreads them over the nodes that are not draining, evenly
 * and with few moves, and each group's replicas over as many zones as there are.
 */
public final class Placement {
  private final List<String> nodes;
  private final int replicas;

  private final Map<String, String> zones = new HashMap<>();

  /** For each group that exists; the first should lead. */
  private final List<List<String>> members = new ArrayList<>();

  private Placement(Roster roster) {
    nodes =
        roster.getNodesList().stream()
            .filter(node -> !node.getDraining())
            .map(Member::getId)
            .toList();
    replicas = roster.getReplicas();
    // No zone can have such a name.
    roster
        .getNodesList()
        .forEach(
            node ->
                zones.put(
                    node.getId(), node.getZone().isEmpty() ? "@" + node.getId() : node.getZone()));
    for (int group : new Topology(roster).groups()) {
      members.add(
          new ArrayList<>(
              roster.getGroups(group).getNamesList().stream()
                  .filter(nodes::contains)
                  .limit(replicas)
                  .toList()));
    }
  }

  /** The roster with its groups placed. It needs at least as many such nodes as replicas. */
  public static Roster plan(Roster roster) {
    Placement placement = new Placement(roster);
    placement.placeLeaders();
    placement.placeFollowers();
    Roster.Builder placed = roster.toBuilder();
    Iterator<List<String>> members = placement.members.iterator();
    for (int group = 0; group < roster.getGroupsCount(); group++) {
      placed.setGroups(
          group,
          Names.newBuilder()
              .addAllNames(new Topology(roster).exists(group) ? members.next() : List.of()));
    }
    return placed.build();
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
      group.add(least(leastCrowded(outside(group), group), replicaCount));
    }
    for (int i = 1; i < group.size() && group.size() < nodes.size(); i++) {
      List<String> others = without(group, i);
      String better = least(leastCrowded(outside(group), others), replicaCount);
      if (crowding(better, others) < crowding(group.get(i), others)) {
        group.set(i, better);
      }
    }
  }

  /** How many of some nodes share a node's zone. */
  private long crowding(String node, List<String> others) {
    return others.stream()
        .filter(other -> Objects.equals(zones.get(other), zones.get(node)))
        .count();
  }

  private List<String> leastCrowded(List<String> among, List<String> others) {
    long least = among.stream().mapToLong(node -> crowding(node, others)).min().orElseThrow();
    return among.stream().filter(node -> crowding(node, others) == least).toList();
  }

  private static List<String> without(List<String> group, int index) {
    return group.stream().filter(node -> !node.equals(group.get(index))).toList();
  }

  private boolean moveFollower(List<String> group, ToLongFunction<String> replicaCount) {
    for (int i = 1; i < group.size() && group.size() < nodes.size(); i++) {
      List<String> others = without(group, i);
      String idle = least(leastCrowded(outside(group), others), replicaCount);
      if (crowding(idle, others) <= crowding(group.get(i), others)
          && replicaCount.applyAsLong(group.get(i)) > replicaCount.applyAsLong(idle) + 1) {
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
