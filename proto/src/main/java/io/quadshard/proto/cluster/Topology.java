package io.quadshard.proto.cluster;

import io.quadshard.core.table.IdHash;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The nodes of a cluster and the groups that each hosts. Group 0 holds the metadata, and groups 1
 * to {@code dataGroups} hold shards and slices of the id table.
 *
 * @param nodes by id, so that the order in which they were listed does not matter
 */
public record Topology(List<Member> nodes, int dataGroups) {
  public static final int METADATA_GROUP = 0;

  public Topology {
    nodes = nodes.stream().sorted(Comparator.comparing(Member::getId)).toList();
  }

  /** One data group for each node, and enough to give each first quadrant its own. */
  public static Topology withDefaultGroups(List<Member> nodes) {
    return new Topology(nodes, Math.max(4, nodes.size()));
  }

  public static Topology of(Description description) {
    return new Topology(description.getNodesList(), description.getDataGroups());
  }

  public Description describe() {
    return Description.newBuilder().addAllNodes(nodes).setDataGroups(dataGroups).build();
  }

  public List<Integer> dataGroupIds() {
    return IntStream.rangeClosed(1, dataGroups).boxed().toList();
  }

  /** The node that hosts a group's one replica, and so leads it. */
  public Member leader(int group) {
    return nodes.get(Math.max(0, group - 1) % nodes.size());
  }

  /** Groups for some new shards: on as many nodes as can be, looking from an offset on. */
  public List<Integer> spread(int shards, int offset) {
    List<Integer> rotated = new ArrayList<>(dataGroupIds());
    Collections.rotate(rotated, -offset);
    Set<Member> leaders = new HashSet<>();
    Set<Integer> preferred = new LinkedHashSet<>();
    for (int group : rotated) {
      if (leaders.add(leader(group))) {
        preferred.add(group);
      }
    }
    preferred.addAll(rotated);
    List<Integer> groups = List.copyOf(preferred);
    return IntStream.range(0, shards).mapToObj(i -> groups.get(i % groups.size())).toList();
  }

  /** The data group whose slice of the id table holds an id. */
  public static int groupOf(byte[] id, int dataGroups) {
    return 1 + Math.floorMod(IdHash.of(id, 0), dataGroups);
  }
}
