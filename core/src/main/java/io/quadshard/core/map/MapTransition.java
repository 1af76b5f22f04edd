package io.quadshard.core.map;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.region.Region;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The change from one shard map to the next, in which the keys whose owner differs move between
 * shards. Either a pivot moves and all shards stay, or some shards give way to new ones.
 *
 * @param strips null unless a pivot moves
 */
public record MapTransition(ShardMap before, ShardMap after, @Nullable Strips strips) {
  public static MapTransition moving(ShardMap map, Strips strips) {
    return new MapTransition(map, map.moving(strips), strips);
  }

  public static MapTransition replacing(ShardMap before, ShardMap after) {
    return new MapTransition(before, after, null);
  }

  /** A region that holds every key that leaves one of the {@link #sources}. */
  public Region leaving() {
    return strips == null ? Region.everywhere() : Region.covering(strips);
  }

  /** The shards that may lose records. */
  public List<Leaf> sources(Cell bounds) {
    if (strips == null) {
      Set<Leaf> staying = new HashSet<>(after.shards());
      return before.shards().stream().filter(shard -> !staying.contains(shard)).toList();
    }
    Set<Leaf> below = new HashSet<>(before.splitAt(strips.from()).orElseThrow().shards());
    return before.touching(leaving(), bounds).stream()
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
