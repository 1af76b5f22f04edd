package io.quadshard.core.index;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PointQuadTreeTest {
  abstract static class Tree extends BruteForceSuite {
    @Override
    protected int steps() {
      return 400;
    }
  }

  @Nested
  class AsShardsUseIt extends Tree {
    @Override
    protected BruteForceSuite.Store newStore(Space space) {
      return new TreeStore(space, 32, true);
    }
  }

  @Nested
  class WithTinyBuckets extends Tree {
    @Override
    protected BruteForceSuite.Store newStore(Space space) {
      return new TreeStore(space, 2, true);
    }
  }

  @Nested
  class AsInThePapers extends Tree {
    @Override
    protected BruteForceSuite.Store newStore(Space space) {
      return new TreeStore(space, 0, false);
    }
  }

  static List<Key> keys(String kind, int count) {
    Random random = new Random(7);
    List<Key> keys = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String id = Integer.toString(1_000_000 + i);
      keys.add(
          switch (kind) {
            case "random" -> Key.of(random.nextDouble(), random.nextDouble(), id);
            case "sorted" -> Key.of(i, random.nextDouble(), id);
            case "nearly a line" -> Key.of(i, i % 1000 == 501 ? -i : i, id);
            case "diagonal" -> Key.of(i, i, id);
            case "falling" -> Key.of(i, -i, id);
            case "vertical" -> Key.of(3, -i, id);
            case "grid" -> Key.of(Math.floorDiv(i, 250), i % 250, id);
            case "coincident" -> Key.of(3, 4, id);
            default -> throw new IllegalArgumentException(kind);
          });
    }
    return keys;
  }

  private record Cost(int height, long steps) {}

  private static Cost costToInsertAndDelete(String kind) {
    TreeStore store = new TreeStore(Space.PLANE, 32, true);
    List<Key> keys = keys(kind, 60_000);
    store.put(keys);
    int height = store.tree.checkInvariants();
    keys.forEach(key -> store.delete(new String(key.id(), UTF_8)));
    assertThat(store.tree.size()).isZero();
    return new Cost(height, store.tree.insertionSteps() + store.tree.nodesVisitedByDeletions());
  }

  @ParameterizedTest
  @ValueSource(strings = {"sorted", "diagonal", "falling", "vertical", "grid", "coincident"})
  void orderedInputCostsASmallMultipleOfRandomInput(String kind) {
    Cost cost = costToInsertAndDelete(kind);
    assertThat(cost.height).isLessThan(32);
    assertThat(cost.steps).isLessThan(5 * costToInsertAndDelete("random").steps);
  }

  @ParameterizedTest
  @ValueSource(strings = {"random", "falling", "nearly a line", "grid", "coincident"})
  void theOptimizedBuildHalvesEverySubtree(String kind) {
    RecordTable table = new RecordTable();
    PointQuadTree tree = new PointQuadTree(Space.PLANE, table, 0, false);
    SlotList slots = new SlotList();
    keys(kind, 4095).forEach(key -> slots.add(table.add(key, 1, new byte[0])));
    tree.insertAll(slots);
    assertThat(tree.size()).isEqualTo(4095);
    assertThat(tree.checkInvariants()).isLessThanOrEqualTo(12);
  }

  @Test
  void countAndNearestVisitFewNodes() {
    TreeStore store = new TreeStore(Space.PLANE, 0, true);
    store.put(keys("random", 50_000));
    SpatialIndex.Count count = store.tree.count(Region.circle(Space.PLANE, 0.5, 0.5, 0.45));
    assertThat(count.nodesVisited()).isLessThan(count.records() / 8);
    assertThat(
            store
                .tree
                .nearest(Space.PLANE.rulerFrom(0.5, 0.5), 5, 9, Region.everywhere())
                .nodesVisited())
        .isLessThan(100);
  }

  @Test
  void theInvariantCheckNoticesAMisplacedRecord() {
    TreeStore store = new TreeStore(Space.PLANE, 32, true);
    store.put(keys("random", 500));
    store.table.setPosition(store.tree.rootRecord(), 9, 9);
    assertThatThrownBy(store::checkInvariants).hasMessageContaining("wrong quadrant");
  }
}
