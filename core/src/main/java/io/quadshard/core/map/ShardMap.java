package io.quadshard.core.map;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * An immutable tree of pivots with shards at its leaves. It alone says which shard owns a key. No
 * two of its pivots are equal.
 */
public sealed interface ShardMap {

  /** A shard, and the data group that hosts it. */
  record Leaf(long id, int group) implements ShardMap {}

  /** A pivot and its four quadrants, in the order of {@link Quadrant#ALL}. */
  record Split(Key pivot, List<ShardMap> children) implements ShardMap {
    public Split {
      if (children.size() != 4) {
        throw new IllegalArgumentException("a pivot has four quadrants, not " + children.size());
      }
      children = List.copyOf(children);
    }

    public ShardMap child(Quadrant quadrant) {
      return children.get(quadrant.index());
    }
  }

  /** A shard and a closed box round its keys. */
  record Placed(Leaf shard, Cell cell) {}

  default Leaf owner(Key key) {
    ShardMap node = this;
    while (node instanceof Split split) {
      node = split.child(split.pivot.quadrantOf(key));
    }
    return (Leaf) node;
  }

  default List<Leaf> shards() {
    return preorder().filter(Leaf.class::isInstance).map(Leaf.class::cast).toList();
  }

  /** The pivots with their quadrants, each before those below it. */
  default List<Split> splits() {
    return preorder().filter(Split.class::isInstance).map(Split.class::cast).toList();
  }

  default Optional<Split> splitAt(Key pivot) {
    return splits().stream().filter(split -> split.pivot.equals(pivot)).findFirst();
  }

  default Set<Key> pivots() {
    return splits().stream().map(Split::pivot).collect(Collectors.toSet());
  }

  default Stream<ShardMap> preorder() {
    List<ShardMap> nodes = new ArrayList<>();
    collect(this, nodes);
    return nodes.stream();
  }

  private static void collect(ShardMap node, List<ShardMap> nodes) {
    nodes.add(node);
    if (node instanceof Split split) {
      split.children.forEach(child -> collect(child, nodes));
    }
  }

  /** The shards that may hold a point of the region. */
  default List<Placed> touching(Region region, Cell bounds) {
    return touching(region, Reach.NONE, bounds);
  }

  /** The shards that may hold a point of the region, or own a shape that has one. */
  default List<Placed> touching(Region region, Reach reach, Cell bounds) {
    List<Placed> found = new ArrayList<>();
    Reach near = reach.near(region);
    Predicate<Cell> reaches =
        cell ->
            !near.isEmpty()
                && near.from(cell).stream()
                    .anyMatch(part -> !region.narrow(bounds.clamp(part)).isNowhere());
    collect(this, bounds, region, reaches, found);
    return found;
  }

  private static void collect(
      ShardMap node, Cell cell, Region outer, Predicate<Cell> reaches, List<Placed> found) {
    Region region = outer.narrow(cell);
    if (region.isNowhere() && !reaches.test(cell)) {
      return;
    }
    if (node instanceof Split split) {
      for (Quadrant quadrant : Quadrant.ALL) {
        Cell part = cell.quadrant(quadrant, split.pivot.x(), split.pivot.y());
        collect(split.child(quadrant), part, region, reaches, found);
      }
    } else {
      found.add(new Placed((Leaf) node, cell));
    }
  }

  /** This map with one pivot replaced. Lower pivots stay, even those that a strip passes over. */
  default ShardMap moving(Strips strips) {
    if (!(this instanceof Split split)) {
      return this;
    }
    return split.pivot.equals(strips.from())
        ? new Split(strips.to(), split.children)
        : new Split(split.pivot, split.children.stream().map(c -> c.moving(strips)).toList());
  }

  /** The subtree that some quadrants lead to, from the root down. */
  default ShardMap at(List<Integer> path) {
    return path.isEmpty()
        ? this
        : ((Split) this).children.get(path.get(0)).at(path.subList(1, path.size()));
  }

  /** This map with another subtree at a path. */
  default ShardMap with(List<Integer> path, ShardMap subtree) {
    if (path.isEmpty()) {
      return subtree;
    }
    Split split = (Split) this;
    List<ShardMap> children = new ArrayList<>(split.children);
    children.set(
        path.get(0), children.get(path.get(0)).with(path.subList(1, path.size()), subtree));
    return new Split(split.pivot, children);
  }

  /** This map with some of its own subtrees, told apart by identity, replaced. */
  default ShardMap replacing(IdentityHashMap<ShardMap, ShardMap> replacements) {
    ShardMap replacement = replacements.get(this);
    if (replacement != null) {
      return replacement;
    }
    return this instanceof Split split
        ? new Split(
            split.pivot, split.children.stream().map(c -> c.replacing(replacements)).toList())
        : this;
  }
}
