package io.quadshard.server.membership;

import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.core.map.SlicePlanner;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import java.util.Collections;
import java.util.List;

/**
 * The changes to a roster. Each gives the next version, with its groups placed, or the same roster
 * if nothing would change.
 */
public final class RosterChanges {
  private RosterChanges() {}

  /** Unless the number of groups was set by hand, it grows so that each node has one to lead. */
  public static Roster withNodes(Roster old, List<Member> nodes) {
    Roster.Builder next = old.toBuilder().clearNodes().addAllNodes(nodes);
    Topology topology = new Topology(old);
    int wanted = defaultGroups(next.build());
    if (topology.format() > DataFormat.FIRST
        && !old.getGroupsByHand()
        && usableNodes(next.build()) > usableNodes(old)
        && wanted > topology.activeGroups().size()) {
      resize(next, wanted);
    }
    return successor(old, next);
  }

  /** Zero is the default for the present nodes. */
  public static Roster withGroups(Roster old, int groups) {
    Roster.Builder next = old.toBuilder().setGroupsByHand(groups > 0);
    resize(next, groups > 0 ? groups : defaultGroups(old));
    return successor(old, next);
  }

  public static Roster withReplicas(Roster old, int replicas) {
    return replicas == old.getReplicas()
        ? old
        : successor(old, old.toBuilder().setReplicas(replicas).setReplicasChanged(true));
  }

  static Roster upgraded(Roster old, boolean groupsByHand) {
    return successor(
        old,
        old.toBuilder()
            .setFormatVersion(DataFormat.VERSION)
            .setFoundingGroups(new Topology(old).foundingGroups())
            .setGroupsByHand(groupsByHand));
  }

  /** Ends a change in the number of groups, if every collection has followed it. */
  public static Roster regrouped(Roster old, Catalog catalog) {
    List<Integer> active = new Topology(old).activeGroups();
    boolean followed =
        old.getRegrouping()
            && catalog.entries().stream()
                .allMatch(
                    entry ->
                        entry.getLife() == CatalogEntry.Life.LIFE_DROPPING
                            || SlicePlanner.next(Layout.of(entry.getLayout()).slices(), active)
                                .isEmpty())
            // This reads every layout, while the test above stops at the first that has work left.
            && Collections.disjoint(catalog.groupsInUse(), old.getRetiringList());
    return followed
        ? successor(
            old,
            old.toBuilder()
                .setRegrouping(false)
                .addAllRetired(old.getRetiringList())
                .clearRetiring())
        : old;
  }

  /** The nodes that may have replicas. */
  public static int usableNodes(Roster roster) {
    return (int) roster.getNodesList().stream().filter(node -> !node.getDraining()).count();
  }

  private static int defaultGroups(Roster roster) {
    return Topology.defaultGroups(usableNodes(roster), roster.getReplicas());
  }

  /**
   * Keeps the oldest groups, those that are being removed included, and adds any that are lacking.
   */
  private static void resize(Roster.Builder roster, int groups) {
    Topology topology = new Topology(roster.build());
    if (groups != topology.activeGroups().size()) {
      roster
          .setRegrouping(true)
          .setGroupsChanged(true)
          .clearRetiring()
          .addAllRetiring(topology.dataGroups().stream().skip(groups).toList());
      for (int count = topology.dataGroups().size(); count < groups; count++) {
        roster.addGroups(Names.getDefaultInstance());
      }
    }
  }

  private static Roster successor(Roster old, Roster.Builder next) {
    return next.build().equals(old) ? old : placed(next.setVersion(old.getVersion() + 1).build());
  }

  /** Places the groups. A new one is founded on its first nodes. */
  static Roster placed(Roster roster) {
    Topology placed = new Topology(Placement.plan(roster));
    Roster.Builder founded = placed.roster().toBuilder();
    for (int group = roster.getFoundersCount(); group < roster.getGroupsCount(); group++) {
      founded.addFounders(
          Names.newBuilder()
              .addAllNames(placed.wanted(group).stream().map(Topology::peerName).toList()));
    }
    return founded.build();
  }
}
