package io.quadshard.cluster.model;

import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.core.table.IdHash;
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

  public int dataGroups() {
    return roster.getGroupsCount() - 1;
  }

  /** The nodes that a group should be on. The first should lead. */
  public List<Member> wanted(int group) {
    return roster.getGroups(group).getNamesList().stream()
        .map(id -> node(id).orElseThrow())
        .toList();
  }

  public static List<Integer> dataGroupIds(int dataGroups) {
    return IntStream.rangeClosed(1, dataGroups).boxed().toList();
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

  /** The data group whose slice of the id table owns an id. */
  public static int groupOf(byte[] id, int dataGroups) {
    return dataGroups == 1 ? 1 : 1 + Math.floorMod(IdHash.of(id, 0), dataGroups);
  }
}
