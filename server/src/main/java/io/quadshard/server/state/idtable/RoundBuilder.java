package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.ShardStep;
import io.quadshard.cluster.proto.Step;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The builder of one outbox round. It sorts the changes by shard into two steps. Inserts get the
 * later step, so that a record can leave one shard before it enters the next, and is never in two.
 */
final class RoundBuilder {
  private final Round.Builder round;
  private final ShardMap map;
  private final Map<Leaf, Step.Builder> removals = new LinkedHashMap<>();
  private final Map<Leaf, Step.Builder> inserts = new LinkedHashMap<>();

  RoundBuilder(long number, Layout layout) {
    this.round = Round.newBuilder().setNumber(number).setEpoch(layout.epoch());
    this.map = layout.map();
  }

  void add(ByteString id, @Nullable Key before, @Nullable StoredRecord after) {
    if (before == null && after == null) {
      round.addAbsentIds(id);
    }
    ShardChanges.forEach(
        id,
        before,
        after,
        map,
        (shard, change) ->
            (change.getKind() == Change.Kind.KIND_INSERT ? inserts : removals)
                .computeIfAbsent(shard, leaf -> Step.newBuilder())
                .addChanges(change));
  }

  Round build() {
    removals.forEach(
        (shard, step) -> addStep(shard, step.setNumber(StepNumbers.removals(round.getNumber()))));
    inserts.forEach(
        (shard, step) -> addStep(shard, step.setNumber(StepNumbers.inserts(round.getNumber()))));
    return round.build();
  }

  private void addStep(Leaf shard, Step.Builder step) {
    round.addSteps(
        ShardStep.newBuilder().setShard(shard.id()).setGroup(shard.group()).setStep(step));
  }
}
