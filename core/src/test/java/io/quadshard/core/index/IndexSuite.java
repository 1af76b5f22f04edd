package io.quadshard.core.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.region.Region;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.suite.Generator;
import io.quadshard.core.suite.Shape;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What every kind of index must do, beyond answering as a scan does. */
public abstract class IndexSuite<T extends TreeIndex> extends BruteForceSuite {
  protected abstract T newIndex(Space space, RecordTable table);

  @Override
  protected IndexStore<T> newStore(Space space) {
    return new IndexStore<>(space, table -> newIndex(space, table));
  }

  @Override
  protected int steps() {
    return 100;
  }

  /** It grows, churns and empties, and some records come in batches. */
  @ParameterizedTest
  @EnumSource(Space.class)
  public void theInvariantsHoldAfterEveryStep(Space space) {
    Random random = new Random(11);
    Generator generator = new Generator(random, space);
    IndexStore<T> store = newStore(space);
    List<String> ids = new ArrayList<>();
    for (int step = 0; step < 1_200 || !ids.isEmpty(); step++) {
      int dice = random.nextInt(100);
      if (ids.isEmpty() || dice < (step < 500 ? 60 : step < 1_200 ? 25 : 5)) {
        String prefix = step + "-";
        List<Key> keys =
            IntStream.range(0, step % 100 == 50 && step < 900 ? 30 : 1)
                .mapToObj(i -> generator.key(prefix + i))
                .toList();
        store.load(keys);
        keys.forEach(key -> ids.add(id(key)));
      } else if (dice % 2 == 0) {
        store.put(List.of(generator.key(ids.get(random.nextInt(ids.size())))));
      } else {
        store.delete(ids.remove(random.nextInt(ids.size())));
      }
      store.checkInvariants();
      assertThat(store.tree.count(Region.everywhere()).records()).isEqualTo(ids.size());
    }
  }

  @Test
  public void smallMovesAreFoundWhereTheyEnd() {
    Random random = new Random(5);
    IndexStore<T> store = newStore(Space.PLANE);
    List<Key> keys = new ArrayList<>(Inputs.keys("random", 500));
    store.put(keys);
    for (int step = 0; step < 3_000; step++) {
      int which = random.nextInt(keys.size());
      Key old = keys.get(which);
      Key key =
          new Key(
              old.x() + random.nextGaussian() / 50, old.y() + random.nextGaussian() / 50, old.id());
      keys.set(which, key);
      store.put(List.of(key));
      assertThat(store.tree.find(old)).isEqualTo(RecordTable.NONE);
      assertThat(store.search(new Shape.Circle(key.x(), key.y(), 0))).containsExactly(key);
    }
    store.checkInvariants();
  }

  @Test
  public void aQuadrantOffersARecordAndGivesUpExactlyThoseInTheStrips() {
    Generator generator = new Generator(new Random(4), Space.GEO);
    for (int trial = 0; trial < 40; trial++) {
      List<Key> keys = IntStream.range(0, 400).mapToObj(i -> generator.key("k" + i)).toList();
      Strips strips = new Strips(generator.key("k"), keys.get(trial));
      for (Quadrant quadrant : Quadrant.ALL) {
        List<Key> own =
            keys.stream().filter(key -> strips.from().quadrantOf(key) == quadrant).toList();
        IndexStore<T> store = newStore(Space.GEO);
        store.put(own);

        assertThat(store.tree.findCandidate(strips.from(), quadrant) == RecordTable.NONE)
            .isEqualTo(own.isEmpty());
        int[] leaving = store.tree.detach(strips, quadrant).toArray();

        assertThat(Arrays.stream(leaving).mapToObj(store.table::key))
            .containsExactlyInAnyOrderElementsOf(own.stream().filter(strips::contains).toList());
        assertThat(store.tree.size()).isEqualTo(own.size() - leaving.length);
        store.tree.checkInvariants();
      }
    }
  }

  @Test
  public void onOneSpotTheCandidateIsThePivotsNeighbourById() {
    List<Key> keys = Inputs.keys("coincident", 200);
    IndexStore<T> store = newStore(Space.PLANE);
    store.put(keys);
    assertThat(store.table.key(store.tree.findCandidate(Key.of(3, 4, "0"), Quadrant.NE)))
        .isEqualTo(keys.get(0));
    assertThat(store.table.key(store.tree.findCandidate(Key.of(3, 4, "9"), Quadrant.SW)))
        .isEqualTo(keys.get(199));
  }

  /**
   * Ids are reused and are prefixes of each other, and records leave while trees are being built.
   */
  @Test
  public void onAFewSpotsTheNearestAreInTheOrderOfTheirIds() {
    Random random = new Random(6);
    IndexStore<T> store = newStore(Space.PLANE);
    SortedMap<String, Key> model = new TreeMap<>();
    for (int step = 0; step < 4_000; step++) {
      String id = Integer.toString(random.nextInt(600), 3).replace('0', '\0');
      if (random.nextInt(3) == 0) {
        store.delete(id);
        model.remove(id);
      } else {
        model.put(id, Key.of(random.nextInt(8) == 0 ? -1 : 1, 0, id));
        store.put(List.of(model.get(id)));
      }
      int limit = 1 + random.nextInt(80);
      assertThat(
              store.nearest(0, 0, limit, new Shape.AllOf(List.of())).stream()
                  .map(Near::id)
                  .toList())
          .isEqualTo(model.keySet().stream().limit(limit).toList());
    }
    store.checkInvariants();
  }

  @Test
  public void snapshotsStayAsTheyWereWhileTheIndexChurns() {
    Random random = new Random(8);
    Generator generator = new Generator(random, Space.GEO);
    IndexStore<T> store = newStore(Space.GEO);
    store.put(IntStream.range(0, 3_000).mapToObj(i -> generator.key("k" + i)).toList());
    Deque<Runnable> checks = new ArrayDeque<>();
    for (int round = 0; round < 12; round++) {
      Region region = round % 2 == 0 ? Region.everywhere() : generator.shape().region(Space.GEO);
      List<String> then =
          found(new IndexReader(store.table, store.tree.trees(), Checkpoint.never()), region);
      RecordTable table = store.table.snapshot();
      IndexReader snapshot =
          new IndexReader(table, store.tree.snapshotTrees(table), Checkpoint.never());
      checks.add(
          () -> {
            assertThat(found(snapshot, region)).isEqualTo(then);
            assertThat(snapshot.count(region, SpatialIndex.EVERY).records()).isEqualTo(then.size());
            table.closeSnapshot();
          });
      for (int step = 0; step < 600; step++) {
        Key key = generator.key("k" + random.nextInt(3_000 + 300 * round));
        if (random.nextInt(3) == 0) {
          store.delete(id(key));
        } else {
          store.put(List.of(key));
          store.table.setContent(store.tree.find(key), step, new byte[random.nextInt(400)]);
          store.table.setTimes(store.tree.find(key), random.nextInt(99), random.nextInt(99));
        }
      }
      // Some overlap, and sometimes none is open.
      while (!checks.isEmpty() && (round == 11 || random.nextBoolean())) {
        checks.remove().run();
      }
    }
    store.checkInvariants();
  }

  private static List<String> found(IndexReader reader, Region region) {
    RecordTable table = reader.table();
    List<String> found = new ArrayList<>();
    reader.search(
        region,
        slot ->
            found.add(
                List.of(
                        id(table.key(slot)),
                        table.x(slot),
                        table.y(slot),
                        table.version(slot),
                        table.fieldsLength(slot),
                        table.expiries().of(slot),
                        table.deviceTime(slot))
                    .toString()));
    return found;
  }

  @Test
  public void everyWalkCanBeStoppedAtItsCheckpoint() {
    IndexStore<T> store = newStore(Space.PLANE);
    store.put(Inputs.keys("random", 2_000));
    store.put(Inputs.keys("coincident", 500));
    int[] tested = {0};
    IntPredicate none = slot -> ++tested[0] < 0;
    IndexReader reader =
        new IndexReader(
            store.table,
            store.tree.trees(),
            new Checkpoint(
                50,
                () -> {
                  throw new IllegalStateException("stop");
                }));
    for (Runnable walk :
        List.<Runnable>of(
            () -> reader.search(Region.everywhere(), none.negate()),
            () -> reader.count(Region.circle(Space.PLANE, 0, 0, 1e9), none),
            () ->
                reader.density(
                    Region.everywhere(), none, new CellCounts(new Grid(Space.PLANE, 1), 99)),
            () ->
                reader.nearest(
                    Space.PLANE.distanceFrom(3, 4), 1, 1e9, Region.everywhere(), none))) {
      tested[0] = 0;
      assertThatThrownBy(walk::run).hasMessage("stop");
      assertThat(tested[0]).isLessThan(50);
    }
  }
}
