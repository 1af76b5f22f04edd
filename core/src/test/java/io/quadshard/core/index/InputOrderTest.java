package io.quadshard.core.index;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.kd.ForestIndex;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.index.pr.PrQuadTree;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.junit.jupiter.api.Test;

/** Counts steps and nodes, not time, for the indexes as shards use them. */
class InputOrderTest {
  private static final int RECORDS = 30_000;
  private static final int QUERIES = 60;
  private static final int FEW = 5;

  private record Cost(int height, long steps, long nearestVisits) {}

  private static <T extends TreeIndex> Cost cost(
      String input, Function<RecordTable, T> index, ToLongFunction<T> steps) {
    IndexStore<T> store = new IndexStore<>(Space.PLANE, index);
    List<Key> keys = Inputs.keys(input, RECORDS);
    store.put(keys);
    int height = store.tree.checkInvariants();
    long visits = 0;
    for (int i = 0; i < RECORDS; i += RECORDS / QUERIES) {
      DistanceFunction distance = Space.PLANE.distanceFrom(keys.get(i).x(), keys.get(i).y());
      visits +=
          store
              .tree
              .nearest(distance, 10, Double.POSITIVE_INFINITY, Region.everywhere())
              .nodesVisited();
    }
    keys.forEach(key -> store.delete(new String(key.id(), UTF_8)));
    assertThat(store.tree.size()).isZero();
    return new Cost(height, steps.applyAsLong(store.tree), visits);
  }

  private static <T extends TreeIndex> void assertNearRandom(
      Function<RecordTable, T> index, ToLongFunction<T> steps, Set<String> slowNearest) {
    Cost random = cost("random", index, steps);
    for (String input :
        List.of("sorted", "ribbon", "diagonal", "falling", "vertical", "grid", "coincident")) {
      Cost cost = cost(input, index, steps);
      assertThat(cost.height).as(input).isLessThan(32);
      assertThat(cost.steps).as(input).isLessThan(FEW * random.steps);
      assertThat(cost.nearestVisits)
          .as(input)
          .isLessThan(
              slowNearest.contains(input)
                  ? QUERIES * 3 * (long) Math.sqrt(RECORDS)
                  : FEW * random.nearestVisits);
    }
  }

  /**
   * Its cells do not shrink to their records, so Nearest visits about √n nodes in a ribbon and log²
   * n on one spot.
   */
  @Test
  void pointQuadTree() {
    assertNearRandom(
        table -> new PointQuadTree(Space.PLANE, table, Variant.SHARDS),
        tree ->
            tree.work().comparisons()
                + tree.work().inspections()
                + tree.work().reinsertions()
                + tree.work().rebuilt(),
        Set.of("ribbon", "coincident"));
  }

  @Test
  void prQuadTree() {
    assertNearRandom(
        table -> new PrQuadTree(Space.PLANE, table, PrQuadTree.BUCKET_CAPACITY),
        PrQuadTree::steps,
        Set.of());
  }

  @Test
  void forest() {
    assertNearRandom(table -> new ForestIndex(table, 1), ForestIndex::steps, Set.of());
  }
}
