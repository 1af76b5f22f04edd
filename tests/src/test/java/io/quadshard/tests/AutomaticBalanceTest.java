package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.Records;
import io.quadshard.core.geometry.Key;
import io.quadshard.v1.Collection;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.Point;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;
import io.quadshard.v1.Transfer;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Shards follow the data with no operator. */
class AutomaticBalanceTest extends ClusterTest {
  private final Random random = new Random(1);

  @Test
  void shardsSplitUnderWritesAndMergeWhenEmptied() {
    Model model = new Model(cluster.create(Collection.newBuilder().setMaxShardRecords(200)));
    model.put(Model.scatter("r", 2_000, random));
    try (Writer writer = new Writer(cluster, model)) {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> model.shards().stream().allMatch(shard -> shard.getRecordCount() <= 200));
      writer.awaitWrites();
    }
    assertThat(model.shards()).extracting(Shard::getLeader).containsAll(cluster.nodeIds());
    model.check();
    cluster.checkInvariants();

    List<String> most = model.points.keySet().stream().skip(50).toList();
    model.collection.delete(most);
    most.forEach(model.points::remove);
    await().atMost(Duration.ofMinutes(1)).until(() -> model.shards().size() == 4);
    model.check();
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.05})
  void aFleetOnOneSpotOrInOneCityEndsUpOnEveryNodeAndStaysThere(double spread) {
    Model model = new Model(cluster.create(Collection.newBuilder()));
    model.put(
        IntStream.range(0, 4_000)
            .mapToObj(
                i ->
                    Records.of(
                        "r" + i,
                        13 + spread * random.nextGaussian(),
                        52 + spread * random.nextGaussian()))
            .toList());
    model.awaitSettled();
    assertThat(
            model.shards().stream()
                .collect(Collectors.toMap(Shard::getLeader, Shard::getRecordCount, Long::sum)))
        .containsOnlyKeys(cluster.nodeIds())
        .allSatisfy((node, records) -> assertThat(records).isGreaterThan(300));
    assertThat(model.collection.shardMap().getEpoch()).isLessThanOrEqualTo(5);
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void deletingALowerPivotMovesOnlyItsStrips() {
    Model model =
        new Model(
            cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(150)));
    model.put(Model.scatter("r", 4_000, random));
    assertThat(model.shards()).hasSize(4);
    model.collection.rebalance();
    assertThat(model.shards()).allMatch(shard -> shard.getRecordCount() <= 150);

    // The root, one below it, and one below that.
    for (int level = 0; level < 3; level++) {
      MapNode before = model.collection.shardMap().getRoot();
      MapNode split = Model.nodes(before).toList().get(level);
      String id = split.getSplit().getPivot().getId();
      Transfer transfer = model.collection.deleteAndAwaitTransfers(List.of(id)).getTransfers(0);
      model.points.remove(id);
      MapNode after = model.collection.shardMap().getRoot();
      assertThat(transfer.getRecordsMoved())
          .isEqualTo(
              model.points.keySet().stream()
                  .filter(key -> owner(before, model, key) != owner(after, model, key))
                  .count())
          .isBetween(1L, transfer.getRecordsBelow() / 3);
      assertThat(transfer.getRecordsBelow())
          .isEqualTo(
              Model.nodes(split).mapToLong(node -> node.getShard().getRecordCount()).sum() - 1);
    }
    model.check();
    cluster.checkInvariants();
  }

  private static long owner(MapNode node, Model model, String id) {
    if (node.hasShard()) {
      return node.getShard().getId();
    }
    Split split = node.getSplit();
    Point at = split.getPivot().getPoint();
    Point point = model.points.get(id);
    return owner(
        switch (Key.of(at.getX(), at.getY(), split.getPivot().getId())
            .quadrantOf(Key.of(point.getX(), point.getY(), id))) {
          case NE -> split.getNe();
          case NW -> split.getNw();
          case SW -> split.getSw();
          case SE -> split.getSe();
        },
        model,
        id);
  }
}
