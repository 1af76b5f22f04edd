package io.quadshard.core.index.point;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.IndexStore;
import io.quadshard.core.index.Inputs;
import io.quadshard.core.suite.Generator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SametDeletionTest {
  private static final Key ORIGIN = Key.of(0, 0, "origin");

  @ParameterizedTest
  @ValueSource(ints = {0, 32})
  void adjAndNewRootVisitFarFewerNodesThanTheTreeHolds(int bucketCapacity) {
    IndexStore<PointQuadTree> store =
        PointQuadTreeTest.store(Space.PLANE, PointQuadTreeTest.rebuilding(bucketCapacity));
    store.put(Inputs.keys("random", 100_000));
    int deletions = 20;

    for (int i = 0; i < deletions; i++) {
      store.delete(store.rootId().orElseThrow());
    }
    store.checkInvariants();
    assertThat((store.tree.work().inspections() + store.tree.work().reinsertions()) / deletions)
        .isBetween(10L, 100_000L / 15);
  }

  @Test
  void aTreeCanBeDeletedRootByRoot() {
    IndexStore<PointQuadTree> store = PointQuadTreeTest.store(Space.GEO, Variant.PAPERS);
    Generator generator = new Generator(new Random(3), Space.GEO);
    store.put(IntStream.range(0, 700).mapToObj(i -> generator.key("k" + i)).toList());
    for (int left = 699; left >= 0; left--) {
      store.delete(store.rootId().orElseThrow());
      store.checkInvariants();
      assertThat(store.tree.size()).isEqualTo(left);
    }
  }

  @Test
  void findCandidateFollowsTheConjugateBranchEvenPastACloserRecord() {
    IndexStore<PointQuadTree> store = PointQuadTreeTest.store(Space.PLANE, Variant.PAPERS);
    store.put(List.of(Key.of(9, 9, "top"), Key.of(7, 7, "end"), Key.of(1, 8, "aside")));
    assertThat(store.table.key(store.tree.findCandidate(ORIGIN, Quadrant.NE)))
        .isEqualTo(Key.of(7, 7, "end"));
  }

  @Test
  void property1BeatsASmallerL1Distance() {
    Key clear = Key.of(-5, -5, "clear");
    Map<Quadrant, Key> candidates =
        Map.of(
            Quadrant.NE, Key.of(2, 2, "closest, but its strip holds a candidate"),
            Quadrant.NW, Key.of(-20, 1, "nw"),
            Quadrant.SW, clear,
            Quadrant.SE, Key.of(30, -30, "se"));
    assertThat(CandidateChoice.CLOSEST.choose(ORIGIN, candidates)).isEqualTo(clear);
  }

  @Test
  void property2DecidesWhenSeveralOrNoneHaveProperty1() {
    Key near = Key.of(-1, -2, "near");
    assertThat(
            CandidateChoice.CLOSEST.choose(
                ORIGIN, Map.of(Quadrant.NE, Key.of(2, 2, "far"), Quadrant.SW, near)))
        .isEqualTo(near);
    Map<Quadrant, Key> pinwheel =
        Map.of(
            Quadrant.NE, Key.of(1, 9, "ne"),
            Quadrant.NW, Key.of(-9, 1, "nw"),
            Quadrant.SW, near,
            Quadrant.SE, Key.of(9, -1, "se"));
    assertThat(CandidateChoice.CLOSEST.choose(ORIGIN, pinwheel)).isEqualTo(near);
  }

  @Test
  void leastAreaWeighsEachStripByItsLength() {
    Key offInX = Key.of(3, 1, "off in x");
    Key offInY = Key.of(-1, -2, "off in y");
    Map<Quadrant, Key> candidates = Map.of(Quadrant.NE, offInX, Quadrant.SW, offInY);
    assertThat(CandidateChoice.leastArea(new Cell(-50, -50, 50, 50)).choose(ORIGIN, candidates))
        .isEqualTo(offInY);
    assertThat(CandidateChoice.leastArea(new Cell(-500, -50, 500, 50)).choose(ORIGIN, candidates))
        .isEqualTo(offInX);
  }
}
