package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs the rules against records in a list, as the coordinator runs them against shards. */
class BalancePlannerTest {
  private static final List<Integer> GROUPS = List.of(1, 2, 3, 4, 5);

  private final List<Key> keys = new ArrayList<>();
  private final Set<Long> usedIds = new HashSet<>(Set.of(1L, 2L, 3L, 4L));
  private ShardMap map =
      new ShardMap.Split(
          Key.of(0, 0, ""), Stream.of(1, 2, 3, 4).<ShardMap>map(i -> new Leaf(i, i)).toList());

  @ParameterizedTest
  @CsvSource({
    "world,100",
    "city,100",
    "spot,100",
    "line,100",
    "world,0",
    "city,0",
    "spot,0",
    "line,0",
    "city,40"
  })
  void growingDataEndsInSmallShardsOnEveryGroupAndShrinksBack(String shape, int max) {
    Random random = new Random(1);
    for (int i = 0; i < 4_000; i++) {
      keys.add(
          switch (shape) {
            case "world" ->
                Key.of(random.nextDouble(-180, 180), random.nextDouble(-90, 90), "k" + i);
            case "city" ->
                Key.of(13 + random.nextGaussian() / 10, 52 + random.nextGaussian() / 10, "k" + i);
            case "spot" -> Key.of(13, 52, "k" + i);
            default -> Key.of(i / 100.0, i / 100.0, "k" + i);
          });
      if (i % 250 == 249) {
        settle(max);
      }
    }
    assertThat(sizes().values()).allMatch(size -> max == 0 || size <= max);
    assertThat(
            keys.stream()
                .collect(
                    Collectors.groupingBy(key -> map.owner(key).group(), Collectors.counting())))
        .containsOnlyKeys(GROUPS)
        .allSatisfy((group, records) -> assertThat(records).isGreaterThanOrEqualTo(4_000 / 5 / 3));
    assertThat(depth(map)).isLessThanOrEqualTo(12);

    keys.subList(10, keys.size()).clear();
    settle(max);
    assertThat(map.shards()).hasSize(4);
  }

  @ParameterizedTest
  @CsvSource({"2000,0,0", "2000,0,20", "60,8,0", "1000,100,5"})
  void aFleetThatDriftsKeepsAShallowMap(int records, int max, int stragglers) {
    Random random = new Random(3);
    for (int day = 0; day < 40; day++) {
      keys.subList(Math.min(keys.size(), day * stragglers), keys.size()).clear();
      for (int i = 0; i < records; i++) {
        keys.add(Key.of(day + random.nextGaussian(), day + random.nextGaussian(), day + "-" + i));
      }
      settle(max);
      assertThat(depth(map)).isLessThanOrEqualTo(8);
    }
  }

  @Test
  void dataThatHoversAtTheLimitCausesNoMoreSteps() {
    Random random = new Random(2);
    IntStream.range(0, 400)
        .forEach(i -> keys.add(Key.of(random.nextGaussian(), random.nextGaussian(), "k" + i)));
    assertThat(settle(100)).isPositive();
    List<Key> spare = List.copyOf(keys.subList(0, 80));
    for (int round = 0; round < 3; round++) {
      keys.removeAll(spare);
      assertThat(settle(100)).isZero();
      keys.addAll(spare);
      assertThat(settle(100)).isZero();
    }
  }

  @Test
  void aMapStopsGrowingAtItsLimit() {
    for (BalancePlanner balance = overfull(); !balance.steps().isEmpty(); balance = overfull()) {
      Map<Leaf, List<Key>> samples = new HashMap<>();
      ((BalancePlanner.Divide) balance.steps().get(0))
          .shards()
          .forEach(shard -> samples.put(shard, List.of(Key.of(1, 1, "k" + shard.id()))));
      map = balance.divide(samples);
    }
    assertThat(map.shards().size())
        .isBetween(BalancePlanner.MAX_SHARDS - 2, BalancePlanner.MAX_SHARDS);
  }

  /**
   * Older shards are larger, so the map fills level by level, and all are too large to recenter.
   */
  private BalancePlanner overfull() {
    return new BalancePlanner(
        map,
        map.shards().stream().mapToLong(Leaf::id).max().orElseThrow(),
        map.shards().stream().collect(Collectors.toMap(Leaf::id, shard -> 1_000_000 - shard.id())),
        1,
        GROUPS,
        false,
        QueryLoad.NONE);
  }

  /** Returns the number of steps. */
  private int settle(int max) {
    for (int steps = 0; steps < 200; steps++) {
      BalancePlanner balance =
          new BalancePlanner(
              map, Collections.max(usedIds), sizes(), max, GROUPS, true, QueryLoad.NONE);
      Optional<BalancePlanner.Step> step = balance.steps().stream().findFirst();
      if (step.isEmpty()) {
        return steps;
      }
      take(reshaping(balance, step.get()));
    }
    throw new AssertionError("the steps do not end");
  }

  private MapTransition reshaping(BalancePlanner balance, BalancePlanner.Step step) {
    if (step instanceof BalancePlanner.Recenter lopsided) {
      Key to = EvenPivot.choose(keysBelow(lopsided.split()), map.pivots()).orElseThrow();
      return MapTransition.moving(map, new Strips(lopsided.split().pivot(), to));
    }
    if (step instanceof BalancePlanner.Divide large) {
      return MapTransition.replacing(
          map,
          balance.divide(
              large.shards().stream().collect(Collectors.toMap(shard -> shard, this::keysBelow))));
    }
    return MapTransition.replacing(map, ((BalancePlanner.Replace) step).next());
  }

  private void take(MapTransition change) {
    Set<Leaf> sources = Set.copyOf(change.sources(Space.GEO.bounds()));
    Region leaving = change.leaving();
    assertThat(keys.stream().filter(key -> !map.owner(key).equals(change.after().owner(key))))
        .allMatch(key -> sources.contains(map.owner(key)) && leaving.contains(key.x(), key.y()));
    Set<Leaf> old = Set.copyOf(map.shards());
    map = change.after();
    assertThat(map.shards().stream().filter(shard -> !old.contains(shard)))
        .allMatch(shard -> usedIds.add(shard.id()));
    assertThat(map.pivots()).hasSameSizeAs(map.splits());
  }

  private List<Key> keysBelow(ShardMap part) {
    Set<Leaf> shards = Set.copyOf(part.shards());
    return keys.stream().filter(key -> shards.contains(map.owner(key))).toList();
  }

  private Map<Long, Long> sizes() {
    Map<Long, Long> sizes = new HashMap<>();
    map.shards().forEach(shard -> sizes.put(shard.id(), 0L));
    keys.forEach(key -> sizes.merge(map.owner(key).id(), 1L, Long::sum));
    return sizes;
  }

  private static int depth(ShardMap node) {
    return node instanceof ShardMap.Split split
        ? 1 + split.children().stream().mapToInt(BalancePlannerTest::depth).max().orElseThrow()
        : 0;
  }
}
