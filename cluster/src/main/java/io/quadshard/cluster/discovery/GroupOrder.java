package io.quadshard.cluster.discovery;

import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.core.map.BalancePlanner;
import io.quadshard.core.map.QueryLoad;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The data groups in order of preference for new shards.
 *
 * @param lightestFirst the data groups: each node's lightest, then each node's next, and so on
 * @param severalNodes whether they are led from more than one node
 */
public record GroupOrder(List<Integer> lightestFirst, boolean severalNodes) {
  /** Groups of equal load are taken in turn from an offset, so that new collections differ. */
  public static GroupOrder of(ClusterView view, int offset) {
    Topology topology = view.topology();
    List<Integer> groups = new ArrayList<>(topology.activeGroups());
    Collections.rotate(groups, -offset);
    groups.sort(Comparator.comparingLong(view::records));
    Map<String, Integer> led = new HashMap<>();
    Map<Integer, Integer> placeOnNode = new HashMap<>();
    groups.forEach(
        group ->
            placeOnNode.put(
                group, led.merge(topology.wanted(group).get(0).getId(), 1, Integer::sum)));
    groups.sort(Comparator.comparing(group -> placeOnNode.getOrDefault(group, 0)));
    return new GroupOrder(List.copyOf(groups), led.size() > 1);
  }

  /** Chooses groups for some shards that are still empty. */
  public List<Integer> spread(int shards) {
    return IntStream.range(0, shards)
        .mapToObj(i -> lightestFirst.get(i % lightestFirst.size()))
        .toList();
  }

  /** The balance of a layout's map, given the shard sizes at its epoch. */
  public BalancePlanner weigh(Layout layout, ShardStats stats, QueryLoad queries) {
    return new BalancePlanner(
        layout.map(),
        layout.lastShard(),
        stats.getShardSizesMap(),
        layout.collection().getMaxShardRecords(),
        lightestFirst,
        severalNodes,
        queries);
  }
}
