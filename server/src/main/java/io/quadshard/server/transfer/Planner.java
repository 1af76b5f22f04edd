package io.quadshard.server.transfer;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.Balance;
import io.quadshard.core.map.Reshaping;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.StoredKey;
import io.quadshard.proto.internal.SurveyReply;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Turns one survey of a collection into the transfers that it calls for. Each method may ask the
 * shards.
 */
final class Planner {
  private static final int FEW_EXPIRED = 10_000;

  private final Groups groups;
  private final ShardMap map;
  private final SurveyReply survey;
  private final Balance balance;

  Planner(Groups groups) {
    this.groups = groups;
    this.map = groups.layout().map();
    this.survey = groups.survey(Groups.TIMEOUT);
    this.balance = groups.weigh(survey);
  }

  Layout layout() {
    return groups.layout();
  }

  /**
   * Whether so much has expired that balancing now would mostly be undone, or move dead records.
   */
  boolean awaitsSweep() {
    long expired = sum(survey().getExpiredMap());
    return expired > FEW_EXPIRED + sum(survey().getShardSizesMap()) / 16;
  }

  private static long sum(Map<Long, ? extends Number> byShard) {
    return byShard.values().stream().mapToLong(Number::longValue).sum();
  }

  SurveyReply survey() {
    return survey;
  }

  /** Samet's deletion of a pivot that has lost its record. Those that are due take turns. */
  Optional<Reshaping> replaceDuePivot(Predicate<StoredKey> which) {
    List<StoredKey> due = survey.getDueList().stream().filter(which).toList();
    if (due.isEmpty()) {
      return Optional.empty();
    }
    return map.splitAt(RecordCodec.key(due.get(Math.floorMod(layout().epoch(), due.size()))))
        .map(split -> move(split, PivotChoice.replacement(groups, split)));
  }

  /** Whether a pivot is vacant, or uneven enough that {@link #recenter} might move it. */
  boolean mayRecenter(ShardMap.Split split) {
    return PivotChoice.mayGain(balance.fullestShare(split))
        || survey.getVacantList().contains(RecordCodec.store(split.pivot()));
  }

  Optional<Reshaping> recenter(ShardMap.Split split) {
    return PivotChoice.even(groups, split, survey).map(pivot -> move(split, pivot));
  }

  /** The next of {@link Balance}'s steps. */
  Optional<Reshaping> balance() {
    for (Balance.Step step : balance.steps()) {
      Optional<Reshaping> change =
          step instanceof Balance.Recenter lopsided ? recenter(lopsided.split()) : replace(step);
      if (change.isPresent()) {
        return change;
      }
    }
    return Optional.empty();
  }

  private Optional<Reshaping> replace(Balance.Step step) {
    ShardMap next =
        step instanceof Balance.Divide large
            ? divide(large.shards())
            : ((Balance.Replace) step).next();
    return next.equals(map) ? Optional.empty() : Optional.of(Reshaping.replacing(map, next));
  }

  private ShardMap divide(List<Leaf> shards) {
    Map<Leaf, List<Key>> samples = new HashMap<>();
    shards.forEach(shard -> samples.put(shard, PivotChoice.sample(groups, shard, survey)));
    return balance.divide(samples);
  }

  private Reshaping move(ShardMap.Split split, Key to) {
    return Reshaping.moving(map, new Strips(split.pivot(), to));
  }
}
