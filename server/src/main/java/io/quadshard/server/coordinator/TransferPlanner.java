package io.quadshard.server.coordinator;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.BalancePlanner;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * The planner of a collection's next transfer, from one fetch of its shard statistics. Each method
 * may call the shards.
 */
final class TransferPlanner {
  private static final int FEW_EXPIRED = 10_000;

  private final DataGroupClient groups;
  private final ShardMap map;
  private final ShardStats stats;
  private final BalancePlanner balance;

  TransferPlanner(DataGroupClient groups) {
    this.groups = groups;
    this.map = groups.layout().map();
    this.stats = groups.getShardStats(DataGroupClient.TIMEOUT);
    this.balance = groups.weigh(stats);
  }

  Layout layout() {
    return groups.layout();
  }

  /**
   * Whether so much has expired that balancing now would mostly be undone, or move dead records.
   */
  boolean awaitsSweep() {
    long expired = sum(stats().getExpiredMap());
    return expired > FEW_EXPIRED + sum(stats().getShardSizesMap()) / 16;
  }

  private static long sum(Map<Long, ? extends Number> byShard) {
    return byShard.values().stream().mapToLong(Number::longValue).sum();
  }

  ShardStats stats() {
    return stats;
  }

  /**
   * Samet's deletion of a pivot that has lost its record. If several are due, the epoch selects
   * one, so that each is chosen in turn.
   */
  Optional<MapTransition> replaceDuePivot(Predicate<StoredKey> which) {
    List<StoredKey> due = stats.getDueList().stream().filter(which).toList();
    if (due.isEmpty()) {
      return Optional.empty();
    }
    return map.splitAt(RecordCodec.key(due.get(Math.floorMod(layout().epoch(), due.size()))))
        .map(split -> move(split, PivotChoice.replacement(groups, split)));
  }

  /** Whether a pivot is vacant, or uneven enough that {@link #recenter} might move it. */
  boolean mayRecenter(ShardMap.Split split) {
    return PivotChoice.mayGain(balance.fullestShare(split))
        || stats.getVacantList().contains(RecordCodec.store(split.pivot()));
  }

  Optional<MapTransition> recenter(ShardMap.Split split) {
    return PivotChoice.even(groups, split, stats).map(pivot -> move(split, pivot));
  }

  /** The next of {@link BalancePlanner}'s steps. */
  Optional<MapTransition> balance() {
    for (BalancePlanner.Step step : balance.steps()) {
      Optional<MapTransition> change =
          step instanceof BalancePlanner.Recenter lopsided
              ? recenter(lopsided.split())
              : replace(step);
      if (change.isPresent()) {
        return change;
      }
    }
    return Optional.empty();
  }

  private Optional<MapTransition> replace(BalancePlanner.Step step) {
    ShardMap next =
        step instanceof BalancePlanner.Divide large
            ? divide(large.shards())
            : ((BalancePlanner.Replace) step).next();
    return next.equals(map) ? Optional.empty() : Optional.of(MapTransition.replacing(map, next));
  }

  private ShardMap divide(List<Leaf> shards) {
    Map<Leaf, List<Key>> samples = new HashMap<>();
    shards.forEach(shard -> samples.put(shard, PivotChoice.sample(groups, shard, stats)));
    return balance.divide(samples);
  }

  private MapTransition move(ShardMap.Split split, Key to) {
    return MapTransition.moving(map, new Strips(split.pivot(), to));
  }
}
