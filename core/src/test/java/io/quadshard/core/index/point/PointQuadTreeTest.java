package io.quadshard.core.index.point;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.IndexStore;
import io.quadshard.core.index.IndexSuite;
import io.quadshard.core.index.Inputs;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PointQuadTreeTest {
  static IndexStore<PointQuadTree> store(Space space, Variant variant) {
    return new IndexStore<>(space, table -> new PointQuadTree(space, table, variant));
  }

  static Variant rebuilding(int bucketCapacity) {
    return new Variant(bucketCapacity, Variant.Insertion.REBUILDING, Variant.SHARDS.deletion());
  }

  abstract static class Suite extends IndexSuite<PointQuadTree> {
    private final Variant variant;

    Suite(Variant variant) {
      this.variant = variant;
    }

    @Override
    protected PointQuadTree newIndex(Space space, RecordTable table) {
      return new PointQuadTree(space, table, variant);
    }
  }

  @Nested
  class AsShardsUseIt extends Suite {
    AsShardsUseIt() {
      super(Variant.SHARDS);
    }
  }

  @Nested
  class WithTinyBuckets extends Suite {
    WithTinyBuckets() {
      super(rebuilding(2));
    }
  }

  @Nested
  class AsInThePapers extends Suite {
    AsInThePapers() {
      super(Variant.PAPERS);
    }
  }

  @Nested
  class LeafBalancedWithRandomCandidates extends Suite {
    LeafBalancedWithRandomCandidates() {
      super(
          Variant.PAPERS
              .with(Variant.Insertion.LEAF_BALANCED)
              .with(new Variant.Samet(CandidateChoice.random(new Random(1)))));
    }
  }

  @Nested
  class DeletingByReinsertion extends Suite {
    DeletingByReinsertion() {
      super(Variant.PAPERS.with(new Variant.Improved(new Random(1))));
    }
  }

  /** A single balance makes the second record the root, and a double balance the third. */
  @ParameterizedTest
  @CsvSource({"9,9,b", "1,9,b", "9,1,b", "1,1,c"})
  void leafBalanceTurnsAPathOfThreeIntoAFork(double x, double y, String root) {
    IndexStore<PointQuadTree> store =
        store(Space.PLANE, Variant.PAPERS.with(Variant.Insertion.LEAF_BALANCED));
    store.put(List.of(Key.of(0, 0, "a"), Key.of(5, 5, "b"), Key.of(x, y, "c")));
    assertThat(store.rootId()).contains(root);
    assertThat(store.tree.checkInvariants()).isEqualTo(2);
  }

  @Test
  void naiveDeletionReinsertsEverythingBelow() {
    IndexStore<PointQuadTree> store = store(Space.PLANE, Variant.PAPERS.with(new Variant.Naive()));
    store.put(Inputs.keys("random", 100));
    store.delete(store.rootId().orElseThrow());
    store.checkInvariants();
    assertThat(store.tree.work().reinsertions()).isEqualTo(99);
  }

  @ParameterizedTest
  @ValueSource(strings = {"random", "falling", "nearly a line", "grid", "coincident"})
  void theOptimizedBuildHalvesEverySubtree(String kind) {
    IndexStore<PointQuadTree> store = store(Space.PLANE, Variant.PAPERS);
    store.load(Inputs.keys(kind, 4095));
    assertThat(store.tree.size()).isEqualTo(4095);
    assertThat(store.tree.checkInvariants()).isLessThanOrEqualTo(12);
  }

  @Test
  void countAndNearestVisitFewNodes() {
    IndexStore<PointQuadTree> store = store(Space.PLANE, rebuilding(0));
    store.put(Inputs.keys("random", 50_000));
    SpatialIndex.Count count = store.tree.count(Region.circle(Space.PLANE, 0.5, 0.5, 0.45));
    assertThat(count.nodesVisited()).isLessThan(count.records() / 8);
    assertThat(
            store
                .tree
                .nearest(Space.PLANE.distanceFrom(0.5, 0.5), 5, 9, Region.everywhere())
                .nodesVisited())
        .isLessThan(100);
  }

  @Test
  void theInvariantCheckNoticesAMovedPivot() {
    IndexStore<PointQuadTree> store = store(Space.PLANE, rebuilding(32));
    store.put(Inputs.keys("random", 500));
    store.table.setPosition(store.tree.record(store.tree.root(), 0), 9, 9);
    assertThatThrownBy(store::checkInvariants).hasMessageContaining("a pivot has moved");
  }

  @Test
  void theInvariantCheckNoticesARecordInAWrongBucket() {
    IndexStore<PointQuadTree> store = store(Space.PLANE, rebuilding(32));
    store.put(Inputs.keys("random", 500));
    int node = store.tree.root();
    while (store.tree.branches(node) > 0) {
      node = store.tree.child(node, 0);
    }
    store.table.setPosition(store.tree.record(node, 0), 9, 9);
    assertThatThrownBy(store::checkInvariants).hasMessageContaining("wrong quadrant");
  }
}
