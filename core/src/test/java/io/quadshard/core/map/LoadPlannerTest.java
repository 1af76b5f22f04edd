package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A city with a fiftieth of the records takes nine tenths of the queries. */
class LoadPlannerTest {
  private final Random random = new Random(1);
  private final List<Key> records =
      IntStream.range(0, 10_000).mapToObj(i -> place(0.02, "r" + i)).toList();
  private ShardMap map =
      new ShardMap.Split(
          Key.of(0, 0, ""), Stream.of(1, 2, 3, 4).<ShardMap>map(i -> new Leaf(i, i)).toList());
  private long lastShard = 4;

  private Key place(double cityShare, String id) {
    return random.nextDouble() < cityShare
        ? Key.of(13 + random.nextGaussian() / 10, 52 + random.nextGaussian() / 10, id)
        : Key.of(random.nextDouble(-180, 180), random.nextDouble(-90, 90), id);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 5, 7, 10})
  void itsQueriesSpreadOverTheNodesAndTheMapThenHoldsStill(int nodes) {
    Map<Integer, String> groups = new TreeMap<>();
    IntStream.rangeClosed(1, nodes).forEach(group -> groups.put(group, "n" + group));
    int lateSteps = 0;
    for (int window = 0; window < 60; window++) {
      List<Key> queries = Stream.generate(() -> place(0.9, "")).limit(1_000L * nodes).toList();
      Map<String, Long> byNode = new TreeMap<>();
      groups.values().forEach(node -> byNode.put(node, 0L));
      queries.forEach(query -> byNode.merge(groups.get(map.owner(query).group()), 1L, Long::sum));
      BalancePlanner balance =
          new BalancePlanner(
              map,
              lastShard,
              count(records),
              0,
              List.copyOf(groups.keySet()),
              true,
              new QueryLoad(count(queries), byNode, groups));
      ShardMap next =
          balance.steps().stream()
              .findFirst()
              .map(
                  step ->
                      take(step, shard -> balance.divide(Map.of(shard, within(shard, records)))))
              .or(
                  () ->
                      balance
                          .byLoad()
                          .step()
                          .map(
                              step ->
                                  take(
                                      step,
                                      shard ->
                                          balance.byLoad().divide(shard, within(shard, queries)))))
              .orElse(map);
      if (window >= 30) {
        assertThat(byNode.values()).allMatch(work -> work <= 1_300);
        lateSteps += next.equals(map) ? 0 : 1;
      }
      map = next;
      lastShard = map.shards().stream().mapToLong(Leaf::id).reduce(lastShard, Math::max);
    }
    assertThat(lateSteps).as("steps for a node that hovers at the limit").isLessThanOrEqualTo(1);
  }

  private ShardMap take(BalancePlanner.Step step, Function<Leaf, ShardMap> divide) {
    if (step instanceof BalancePlanner.Recenter lopsided) {
      return map.moving(
          new Strips(
              lopsided.split().pivot(),
              EvenPivot.choose(within(lopsided.split(), records), map.pivots()).orElseThrow()));
    }
    return step instanceof BalancePlanner.Divide large
        ? divide.apply(large.shards().get(0))
        : ((BalancePlanner.Replace) step).next();
  }

  private List<Key> within(ShardMap part, List<Key> keys) {
    Set<Leaf> shards = Set.copyOf(part.shards());
    return keys.stream().filter(key -> shards.contains(map.owner(key))).toList();
  }

  private Map<Long, Long> count(List<Key> keys) {
    Map<Long, Long> counts = new HashMap<>();
    map.shards().forEach(shard -> counts.put(shard.id(), 0L));
    keys.forEach(key -> counts.merge(map.owner(key).id(), 1L, Long::sum));
    return counts;
  }
}
