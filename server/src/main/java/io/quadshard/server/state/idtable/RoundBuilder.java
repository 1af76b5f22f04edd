package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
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
 * Sorts one round's changes by shard into two steps. Inserts get the later step, so that a record
 * can leave one shard before it enters the next, and is never in two.
 */
final class RoundBuilder {
  private final Round.Builder round;
  private final ShardMap map;
  private final Map<Leaf, Step.Builder> first = new LinkedHashMap<>();
  private final Map<Leaf, Step.Builder> second = new LinkedHashMap<>();

  RoundBuilder(long number, Layout layout) {
    this.round = Round.newBuilder().setNumber(number).setEpoch(layout.epoch());
    this.map = layout.map();
  }

  void add(ByteString id, @Nullable Key before, @Nullable StoredRecord after) {
    if (after == null) {
      if (before == null) {
        round.addAbsentIds(id);
      } else {
        change(Change.Kind.KIND_DELETE, before, StoredRecord.newBuilder().setId(id).build());
      }
      return;
    }
    Leaf owner = map.owner(RecordCodec.key(after));
    if (before != null && map.owner(before).equals(owner)) {
      change(Change.Kind.KIND_UPDATE, before, after);
      return;
    }
    if (before != null) {
      change(Change.Kind.KIND_LEAVE, before, RecordCodec.pointOnly(after));
    }
    second
        .computeIfAbsent(owner, shard -> Step.newBuilder())
        .addChanges(Change.newBuilder().setKind(Change.Kind.KIND_INSERT).setRecord(after));
  }

  private void change(Change.Kind kind, Key before, StoredRecord record) {
    first
        .computeIfAbsent(map.owner(before), shard -> Step.newBuilder())
        .addChanges(
            Change.newBuilder()
                .setKind(kind)
                .setRecord(record)
                .setFromX(before.x())
                .setFromY(before.y()));
  }

  Round build() {
    first.forEach((shard, step) -> addStep(shard, step.setNumber(2 * round.getNumber())));
    second.forEach((shard, step) -> addStep(shard, step.setNumber(2 * round.getNumber() + 1)));
    return round.build();
  }

  private void addStep(Leaf shard, Step.Builder step) {
    round.addSteps(
        ShardStep.newBuilder().setShard(shard.id()).setGroup(shard.group()).setStep(step));
  }
}
