package io.quadshard.core.map;

import static java.util.Objects.requireNonNull;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;

/**
 * The planner that takes queries off the busiest node. It relocates shards that fit in the gap to
 * the quietest node, and otherwise splits the busiest shard where its queries are.
 */
public final class LoadPlanner {

  /** A smaller shard's queries are likely to need all of its parts. */
  private static final long FEWEST_RECORDS_TO_SPLIT = 8;

  private final ShardMap map;
  private final long lastShardId;
  private final QueryLoad load;
  private final BalancePlanner sizes;

  LoadPlanner(ShardMap map, long lastShardId, QueryLoad load, BalancePlanner sizes) {
    this.map = map;
    this.lastShardId = lastShardId;
    this.load = load;
    this.sizes = sizes;
  }

  /**
   * A {@link BalancePlanner.Replace}, or a {@link BalancePlanner.Divide} of one shard for {@link
   * #divide}.
   */
  public Optional<BalancePlanner.Step> step() {
    if (!load.isUneven() || load.predates(map)) {
      return Optional.empty();
    }
    String busiest =
        Collections.max(load.byNode().entrySet(), Map.Entry.comparingByValue()).getKey();
    long gap = Collections.max(load.byNode().values()) - Collections.min(load.byNode().values());
    List<Leaf> held =
        map.shards().stream()
            .filter(shard -> busiest.equals(load.nodes().get(shard.group())) && load.of(shard) > 0)
            .sorted(Comparator.comparingLong(shard -> -load.of(shard)))
            .toList();
    long room = gap * 2 / 3;
    List<Leaf> moving = new ArrayList<>();
    for (Leaf shard : held) {
      if (load.of(shard) <= room
          && moving.size() < BalancePlanner.STEP_SHARDS
          && !sizes.wouldStarve(shard, moving)) {
        moving.add(shard);
        room -= load.of(shard);
      }
    }
    if (moving.stream().mapToLong(load::of).sum() >= gap / 8) {
      IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
      moving.forEach(
          shard ->
              replacements.put(
                  shard,
                  new Leaf(lastShardId + 1 + replacements.size(), quietestGroup(load.byNode()))));
      return Optional.of(new BalancePlanner.Replace(map.replacing(replacements)));
    }
    return held.stream()
        .filter(
            shard ->
                load.of(shard) >= gap / 4
                    && sizes.size(shard) >= FEWEST_RECORDS_TO_SPLIT
                    && map.shards().size() + 3 <= BalancePlanner.MAX_SHARDS)
        .findFirst()
        .map(shard -> new BalancePlanner.Divide(List.of(shard)));
  }

  /**
   * The map in which a shard is cut at the median of a sample, and its parts go to the quietest
   * nodes.
   */
  public ShardMap divide(Leaf shard, List<Key> sample) {
    Map<String, Long> planned = new TreeMap<>(load.byNode());
    planned.merge(requireNonNull(load.nodes().get(shard.group())), -load.of(shard), Long::sum);
    IntUnaryOperator place =
        keys -> {
          int group = quietestGroup(planned);
          planned.merge(
              requireNonNull(load.nodes().get(group)),
              load.of(shard) * keys / sample.size(),
              Long::sum);
          return group;
        };
    IdentityHashMap<ShardMap, ShardMap> replacement = new IdentityHashMap<>();
    EvenPivot.divide(sample, map.pivots(), lastShardId + 1, place)
        .ifPresent(parts -> replacement.put(shard, parts));
    return map.replacing(replacement);
  }

  private int quietestGroup(Map<String, Long> byNode) {
    return Collections.min(
            load.nodes().entrySet(),
            Comparator.comparingLong(group -> byNode.getOrDefault(group.getValue(), 0L)))
        .getKey();
  }
}
