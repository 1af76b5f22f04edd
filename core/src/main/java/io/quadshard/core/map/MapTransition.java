package io.quadshard.core.map;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The change from one shard map to the next, in which the keys whose owner differs move between
 * shards. A pivot may move, and shards may give way to new ones.
 *
 * @param strips null unless a pivot moves
 */
public record MapTransition(ShardMap before, ShardMap after, @Nullable Strips strips) {
  /** A pivot's move in place: all shards stay. */
  public static MapTransition moving(ShardMap map, Strips strips) {
    return new MapTransition(map, map.moving(strips), strips);
  }

  public static MapTransition replacing(ShardMap before, ShardMap after) {
    return new MapTransition(before, after, null);
  }

  /**
   * The same move, but the shards that it changes give way to new ones, which can be indexed ahead
   * of time.
   */
  public MapTransition rebuilding(long lastShardId, Cell bounds) {
    Set<Leaf> changed = Set.copyOf(changed(bounds));
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    after.shards().stream()
        .filter(changed::contains)
        .forEach(
            shard ->
                replacements.put(
                    shard, new Leaf(lastShardId + 1 + replacements.size(), shard.group())));
    return new MapTransition(before, after.replacing(replacements), strips);
  }

  public boolean isInPlace() {
    return strips != null && before.shards().equals(after.shards());
  }

  /** The paths to the largest subtrees that differ. */
  public List<List<Integer>> differences() {
    List<List<Integer>> paths = new ArrayList<>();
    compare(before, after, List.of(), paths);
    return paths;
  }

  private static void compare(
      ShardMap old, ShardMap next, List<Integer> path, List<List<Integer>> paths) {
    if (old instanceof ShardMap.Split a
        && next instanceof ShardMap.Split b
        && a.pivot().equals(b.pivot())) {
      for (int i = 0; i < a.children().size(); i++) {
        compare(
            a.children().get(i),
            b.children().get(i),
            Stream.concat(path.stream(), Stream.of(i)).toList(),
            paths);
      }
    } else if (!old.equals(next)) {
      paths.add(path);
    }
  }

  /**
   * The shards of the subtrees that change. Transitions whose claims do not overlap give the same
   * map in any order.
   */
  public List<Leaf> claim() {
    return strips != null
        ? before.splitAt(strips.from()).orElseThrow().shards()
        : differences().stream().flatMap(path -> before.at(path).shards().stream()).toList();
  }

  /** A region that holds every key that leaves one of the {@link #sources}. */
  public Region leaving() {
    return strips != null && isInPlace() ? Region.covering(strips) : Region.everywhere();
  }

  /** The shards that may lose records. */
  public List<Leaf> sources(Cell bounds) {
    if (strips != null && isInPlace()) {
      return onStrips(before, strips.from(), strips, bounds);
    }
    Set<Leaf> staying = new HashSet<>(after.shards());
    return before.shards().stream().filter(shard -> !staying.contains(shard)).toList();
  }

  /** The shards of the next map that are new, or whose cells may differ. */
  public List<Leaf> changed(Cell bounds) {
    if (strips == null) {
      return differences().stream().flatMap(path -> after.at(path).shards().stream()).toList();
    }
    if (!isInPlace()) {
      Set<Leaf> old = new HashSet<>(before.shards());
      return after.shards().stream().filter(shard -> !old.contains(shard)).toList();
    }
    return Stream.concat(
            sources(bounds).stream(), onStrips(after, strips.to(), strips, bounds).stream())
        .distinct()
        .toList();
  }

  private static List<Leaf> onStrips(ShardMap map, Key pivot, Strips strips, Cell bounds) {
    Set<Leaf> below = new HashSet<>(map.splitAt(pivot).orElseThrow().shards());
    return map.touching(Region.covering(strips), bounds).stream()
        .map(ShardMap.Placed::shard)
        .filter(below::contains)
        .toList();
  }

  /** One word, for logs and metrics. */
  public String kind() {
    int growth = after.shards().size() - before.shards().size();
    return strips != null ? "move" : growth > 0 ? "split" : growth < 0 ? "merge" : "relocation";
  }
}
