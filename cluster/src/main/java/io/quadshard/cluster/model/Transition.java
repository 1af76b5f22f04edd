package io.quadshard.cluster.model;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.map.Slice;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What one transfer does to a layout. It changes either a subtree of the shard map, or a slice of
 * the id table.
 */
public final class Transition {
  /** A shard or a slice that gives up records. */
  public record Source(long id, int group) {}

  private final Layout before;
  private final Layout after;
  private final MapTransition map;
  private final @Nullable Slice slice;
  private final List<Slice> successors;
  private final List<Leaf> changed;

  public Transition(Layout before, LayoutChange change) {
    this.before = before;
    this.map = mapTransition(before.map(), change);
    this.slice =
        change.getSlice() == 0 ? null : before.slices().withId(change.getSlice()).orElseThrow();
    this.successors = LayoutCodec.slices(change.getSuccessorsList());
    // Shards count steps by slice, so after a slice's change no query may mix old counts with new.
    this.changed = slice != null ? before.map().shards() : map.changed(before.space().bounds());
    Map<Long, Long> epochs = new HashMap<>();
    long lastShard = before.lastShard();
    for (Leaf shard : map.after().shards()) {
      epochs.put(shard.id(), before.epochOf(shard.id()));
      lastShard = Math.max(lastShard, shard.id());
    }
    changed.forEach(shard -> epochs.remove(shard.id()));
    this.after =
        new Layout(
            before.id(),
            before.collection(),
            before.epoch() + 1,
            map.after(),
            lastShard,
            before.seed(),
            before.slices().replacing(change.getSlice(), successors),
            Map.copyOf(epochs),
            before.revision(),
            before.reach());
  }

  private static MapTransition mapTransition(ShardMap map, LayoutChange change) {
    Strips strips = change.hasMove() ? RecordCodec.strips(change.getMove()) : null;
    if (change.getMapCount() > 0) {
      return new MapTransition(
          map, map.with(change.getPathList(), LayoutCodec.map(change.getMapList())), strips);
    }
    return strips == null ? MapTransition.replacing(map, map) : MapTransition.moving(map, strips);
  }

  public Layout before() {
    return before;
  }

  public Layout after() {
    return after;
  }

  /** The layout that format 1 would go to, in which every shard is at the new epoch. */
  public Layout afterInFormat1() {
    return new Layout(
        after.id(),
        after.collection(),
        after.epoch(),
        after.map(),
        after.lastShard(),
        after.seed(),
        after.slices(),
        Map.of(),
        after.revision(),
        after.reach());
  }

  public MapTransition map() {
    return map;
  }

  /** The slice that gives way to its {@link #successors}, if one does. */
  public Optional<Slice> slice() {
    return Optional.ofNullable(slice);
  }

  public List<Slice> successors() {
    return successors;
  }

  /** The shards that are at the new epoch afterwards. */
  public List<Leaf> changedShards() {
    return changed;
  }

  public List<Source> sources() {
    return slice != null
        ? List.of(new Source(slice.id(), slice.group()))
        : map.sources(before.space().bounds()).stream()
            .map(shard -> new Source(shard.id(), shard.group()))
            .toList();
  }

  /** The groups that may be sent records. */
  public List<Integer> targetGroups() {
    return (slice != null
            ? successors.stream().map(Slice::group)
            : changed.stream().map(Leaf::group))
        .distinct()
        .sorted()
        .toList();
  }

  /** The groups that take part: those that have some of the collection before or after. */
  public List<Integer> groups() {
    return Stream.concat(before.groups().stream(), targetGroups().stream())
        .distinct()
        .sorted()
        .toList();
  }

  /**
   * The group whose switch decides the transfer. It is a source, so that with one source the writes
   * that wait for the decision need that group anyway.
   */
  public int decidingGroup() {
    return sources().stream()
        .findFirst()
        .map(Source::group)
        .orElseGet(() -> map.claim().get(0).group());
  }

  /** Whether two transfers may not run side by side. */
  public boolean overlaps(Transition other) {
    return (slice != null || other.slice != null)
        ? Objects.equals(slice, other.slice)
        : !Collections.disjoint(new HashSet<>(map.claim()), other.map.claim());
  }

  /** One word, for logs and metrics. */
  public String kind() {
    return slice != null ? "reslicing" : map.kind();
  }
}
