package io.quadshard.server.coordinator;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.LeavingReply;
import io.quadshard.cluster.proto.LeavingRequest;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.BalancePlanner;
import io.quadshard.core.map.LoadPlanner;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.map.SlicePlanner;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The planner of a collection's next transfers, from one fetch of its shard statistics. Each method
 * may call the shards, and gives changes that can run side by side, or none.
 */
final class TransferPlanner {
  private static final int FEW_EXPIRED = 10_000;

  /**
   * The most records that a shard gives up or takes in place, which it does under its group's lock.
   */
  private static final long IN_PLACE_RECORDS = 16_384;

  /**
   * Past this many shards, idle ones merge even under load, or a hot spot that drifts would leave
   * ever more.
   */
  private static final int KEPT_SHARDS_PER_GROUP = 32;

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
    return sum(stats.getExpiredMap()) > FEW_EXPIRED + sum(stats.getShardSizesMap()) / 16;
  }

  private static long sum(Map<Long, Long> byShard) {
    return byShard.values().stream().mapToLong(Long::longValue).sum();
  }

  ShardStats stats() {
    return stats;
  }

  /**
   * Samet's deletion of a pivot that has lost its record. If several are due, the epoch selects
   * one, so that each is chosen in turn.
   */
  List<LayoutChange> replaceDuePivot(Predicate<StoredKey> which) {
    List<StoredKey> due = stats.getDueList().stream().filter(which).toList();
    if (due.isEmpty()) {
      return List.of();
    }
    return map.splitAt(RecordCodec.key(due.get(Math.floorMod(layout().epoch(), due.size()))))
        .map(split -> move(split, PivotChoice.replacement(groups, split)))
        .orElse(List.of());
  }

  /** Whether a pivot is vacant, or uneven enough that {@link #recenter} might move it. */
  boolean mayRecenter(ShardMap.Split split) {
    return PivotChoice.mayGain(balance.fullestShare(split))
        || stats.getVacantList().contains(RecordCodec.store(split.pivot()));
  }

  /** Moves a pivot to the middle of its records, if the map still has it. */
  List<LayoutChange> recenter(Key pivot) {
    return map.splitAt(pivot)
        .flatMap(split -> PivotChoice.even(groups, split, stats).map(to -> move(split, to)))
        .orElse(List.of());
  }

  /**
   * Follows a change in the number of groups: evens out the slices, and empties the groups that are
   * being removed.
   */
  List<LayoutChange> regroup() {
    return Stream.concat(
            SlicePlanner.next(layout().slices(), groups.peers().topology().activeGroups())
                .map(LayoutCodec::change)
                .stream(),
            balance.evacuation().stream().flatMap(step -> take(step).stream()))
        .toList();
  }

  /** The next of {@link BalancePlanner}'s steps. */
  List<LayoutChange> balance() {
    return balance(step -> true);
  }

  /** The same, less the steps that move or remove a pivot, unless the map has many shards. */
  List<LayoutChange> balanceKeepingCuts() {
    if (map.shards().size() > KEPT_SHARDS_PER_GROUP * layout().groups().size()) {
      return balance();
    }
    return balance(
        step ->
            step instanceof BalancePlanner.Divide
                || (step instanceof BalancePlanner.Replace replace
                    && replace.next().pivots().equals(map.pivots())));
  }

  private List<LayoutChange> balance(Predicate<BalancePlanner.Step> allowed) {
    for (BalancePlanner.Step step : balance.steps()) {
      List<LayoutChange> changes = allowed.test(step) ? take(step) : List.of();
      if (!changes.isEmpty()) {
        return changes;
      }
    }
    return List.of();
  }

  /** The next of {@link LoadPlanner}'s steps. */
  List<LayoutChange> relieve() {
    LoadPlanner planner = balance.byLoad();
    return planner
        .step()
        .map(
            step ->
                step instanceof BalancePlanner.Divide busy
                    ? replace(
                        planner.divide(
                            busy.shards().get(0),
                            PivotChoice.sampleQueries(groups, busy.shards().get(0), stats)))
                    : take(step))
        .orElse(List.of());
  }

  private List<LayoutChange> take(BalancePlanner.Step step) {
    if (step instanceof BalancePlanner.Recenter lopsided) {
      return recenter(lopsided.split().pivot());
    }
    return replace(
        step instanceof BalancePlanner.Divide large
            ? divide(large.shards())
            : ((BalancePlanner.Replace) step).next());
  }

  private List<LayoutChange> replace(ShardMap next) {
    return LayoutCodec.changes(MapTransition.replacing(map, next));
  }

  private ShardMap divide(List<Leaf> shards) {
    Map<Leaf, List<Key>> samples = new HashMap<>();
    shards.forEach(shard -> samples.put(shard, PivotChoice.sample(groups, shard, stats)));
    return balance.divide(samples);
  }

  private List<LayoutChange> move(ShardMap.Split split, Key to) {
    Strips strips = new Strips(split.pivot(), to);
    MapTransition inPlace = MapTransition.moving(map, strips);
    boolean isSmall = balance.size(split) <= IN_PLACE_RECORDS || hasThinStrips(inPlace, strips);
    return LayoutCodec.changes(
        isSmall ? inPlace : inPlace.rebuilding(layout().lastShard(), layout().space().bounds()));
  }

  private boolean hasThinStrips(MapTransition move, Strips strips) {
    List<LeavingReply> bySource =
        groups.callShards(
            move.sources(layout().space().bounds()),
            GroupServiceGrpc.getCountLeavingMethod(),
            DataGroupClient.TIMEOUT,
            (scope, shard) ->
                LeavingRequest.newBuilder()
                    .setScope(scope)
                    .setShard(shard)
                    .setMove(RecordCodec.store(strips))
                    .setLimit(IN_PLACE_RECORDS)
                    .build());
    Map<Long, Long> byTarget = new HashMap<>();
    bySource.forEach(
        source ->
            source
                .getRecordsMap()
                .forEach((target, records) -> byTarget.merge(target, records, Long::sum)));
    return Stream.concat(
            bySource.stream().map(source -> sum(source.getRecordsMap())),
            byTarget.values().stream())
        .allMatch(records -> records <= IN_PLACE_RECORDS);
  }
}
