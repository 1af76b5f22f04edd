package io.quadshard.core.map;

import java.util.Collections;
import java.util.Map;

/**
 * The recent queries on one collection's shards, and on each node. A shard's queries count for the
 * node that leads its group, whichever replica answered them.
 *
 * @param byNode for all collections, with every node that leads a group
 * @param nodes the node of each group that may take shards
 */
public record QueryLoad(
    Map<Long, Long> byShard, Map<String, Long> byNode, Map<Integer, String> nodes) {
  public static final QueryLoad NONE = new QueryLoad(Map.of(), Map.of(), Map.of());

  /** With fewer queries than this for each node, differences are noise, and cost nothing. */
  private static final long FEWEST_QUERIES = 200;

  private static final double OVERLOAD = 1.15;

  /** A part of the map is busy with this much of a node's mean. */
  private static final double BUSY_SHARE = 0.05;

  private double mean() {
    return byNode.values().stream().mapToLong(Long::longValue).average().orElse(0);
  }

  /** Whether there are enough queries for the map to heed them. */
  public boolean matters() {
    return byNode.size() > 1 && mean() >= FEWEST_QUERIES;
  }

  /** Whether a node has too much, by more than chance would give it. */
  public boolean isUneven() {
    return matters()
        && Collections.max(byNode.values()) > OVERLOAD * mean() + 2 * Math.sqrt(mean());
  }

  long of(ShardMap part) {
    return part.shards().stream().mapToLong(shard -> byShard.getOrDefault(shard.id(), 0L)).sum();
  }

  public boolean isBusy(ShardMap part) {
    return matters() && (double) of(part) >= BUSY_SHARE * mean();
  }

  /**
   * Whether the counts are in part for shards that are gone, and so too low for their successors.
   */
  boolean predates(ShardMap map) {
    long all = byShard.values().stream().mapToLong(Long::longValue).sum();
    return matters() && (double) (all - of(map)) >= BUSY_SHARE * mean();
  }
}
