package io.quadshard.core.index;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.suite.Generator;
import java.util.Arrays;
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
    TreeStore store = new TreeStore(Space.PLANE, bucketCapacity, true);
    store.put(PointQuadTreeTest.keys("random", 100_000));
    int deletions = 20;
    long before = store.tree.nodesVisitedByDeletions();
    for (int i = 0; i < deletions; i++) {
      store.delete(store.rootId().orElseThrow());
    }
    store.checkInvariants();
    assertThat((store.tree.nodesVisitedByDeletions() - before) / deletions)
        .isBetween(10L, 100_000L / 15);
  }

  @Test
  void aTreeCanBeDeletedRootByRoot() {
    TreeStore store = new TreeStore(Space.GEO, 0, false);
    Generator generator = new Generator(new Random(3), Space.GEO);
    store.put(IntStream.range(0, 700).mapToObj(i -> generator.key("k" + i)).toList());
    for (int left = 699; left >= 0; left--) {
      store.delete(store.rootId().orElseThrow());
      store.checkInvariants();
      assertThat(store.tree.size()).isEqualTo(left);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 4, 32})
  void aQuadrantGivesUpExactlyTheRecordsInTheStrips(int bucketCapacity) {
    Generator generator = new Generator(new Random(bucketCapacity), Space.GEO);
    for (int trial = 0; trial < 100; trial++) {
      List<Key> keys = IntStream.range(0, 400).mapToObj(i -> generator.key("k" + i)).toList();
      Strips strips = new Strips(generator.key("k"), keys.get(trial));
      for (Quadrant quadrant : Quadrant.ALL) {
        List<Key> own =
            keys.stream().filter(key -> strips.from().quadrantOf(key) == quadrant).toList();
        TreeStore store = new TreeStore(Space.GEO, bucketCapacity, true);
        store.put(own);
        int[] leaving = store.tree.detach(strips, quadrant).toArray();
        assertThat(Arrays.stream(leaving).mapToObj(store.table::key))
            .containsExactlyInAnyOrderElementsOf(own.stream().filter(strips::contains).toList());
        assertThat(store.tree.size()).isEqualTo(own.size() - leaving.length);
        store.tree.checkInvariants();
      }
    }
  }

  @Test
  void findCandidateFollowsTheConjugateBranchEvenPastACloserRecord() {
    TreeStore store = new TreeStore(Space.PLANE, 0, false);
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
    assertThat(ClosestCandidate.choose(ORIGIN, candidates)).isEqualTo(clear);
  }

  @Test
  void property2DecidesWhenSeveralOrNoneHaveProperty1() {
    Key near = Key.of(-1, -2, "near");
    assertThat(
            ClosestCandidate.choose(
                ORIGIN, Map.of(Quadrant.NE, Key.of(2, 2, "far"), Quadrant.SW, near)))
        .isEqualTo(near);
    Map<Quadrant, Key> pinwheel =
        Map.of(
            Quadrant.NE, Key.of(1, 9, "ne"),
            Quadrant.NW, Key.of(-9, 1, "nw"),
            Quadrant.SW, near,
            Quadrant.SE, Key.of(9, -1, "se"));
    assertThat(ClosestCandidate.choose(ORIGIN, pinwheel)).isEqualTo(near);
  }
}
