package io.quadshard.cluster.model;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.rpc.Limits;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * A typed view of a roster: the nodes of a cluster, and where each group should be. Group 0 stores
 * the metadata, and the others store shards and slices of the id table.
 */
public record Topology(Roster roster) {
  public static final int METADATA_GROUP = 0;
  public static final Pattern NODE_ID = Pattern.compile("[\\w.-]{1,64}");

  public long version() {
    return roster.getVersion();
  }

  public List<Member> nodes() {
    return roster.getNodesList();
  }

  public Optional<Member> node(String id) {
    return nodes().stream().filter(node -> node.getId().equals(id)).findFirst();
  }

  /** Whether a node is a member, with the data folder that it has now. */
  public boolean includes(Member node) {
    return node(node.getId())
        .filter(member -> member.getIncarnation() == node.getIncarnation())
        .isPresent();
  }

  /** The data format that the cluster writes. */
  public int format() {
    return Math.max(1, roster.getFormatVersion());
  }

  /** The number of data groups at the bootstrap, by which format 1 divided ids. */
  public int foundingGroups() {
    return roster.getFoundingGroups() > 0
        ? roster.getFoundingGroups()
        : roster.getGroupsCount() - 1;
  }

  /** Whether a group has been added, and not removed. */
  public boolean exists(int group) {
    return group < roster.getGroupsCount() && !roster.getRetiredList().contains(group);
  }

  /** Every group that exists, the metadata first. */
  public List<Integer> groups() {
    return IntStream.range(0, roster.getGroupsCount()).filter(this::exists).boxed().toList();
  }

  public List<Integer> dataGroups() {
    return groups().stream().filter(group -> group != METADATA_GROUP).toList();
  }

  /** The data groups that may be given shards and slices, as they are not being removed. */
  public List<Integer> activeGroups() {
    return dataGroups().stream()
        .filter(group -> !roster.getRetiringList().contains(group))
        .toList();
  }

  /**
   * The default number of data groups. With no more nodes than replicas, every node applies every
   * write anyway, and one group commits it once. Otherwise each node has one to lead.
   */
  public static int defaultGroups(int nodes, int replicas) {
    return nodes <= replicas ? 1 : Math.min(nodes, Limits.GROUPS);
  }

  /** The nodes that a group should be on. The first should lead. */
  public List<Member> wanted(int group) {
    return !exists(group)
        ? List.of()
        : roster.getGroups(group).getNamesList().stream()
            .map(id -> node(id).orElseThrow())
            .toList();
  }

  /** A node's name in Raft. */
  public static String peerName(Member node) {
    return node.getId() + "@" + Long.toHexString(node.getIncarnation());
  }

  public static String nodeId(String peerName) {
    return peerName.substring(0, peerName.lastIndexOf('@'));
  }

  public static String clusterName(Roster roster) {
    return String.format("%016x", roster.getClusterId());
  }

  /**
   * The refusal for a router of format 1, which cannot follow a change in the number of groups, or
   * in a collection's settings or reach.
   */
  public static StatusRuntimeException routerTooOld() {
    return Status.UNIMPLEMENTED
        .withDescription(
            "this router is too old for a cluster whose groups have changed, or a collection that has shapes or new settings; upgrade it")
        .asRuntimeException();
  }
}
