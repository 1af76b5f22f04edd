package io.quadshard.cluster.model;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.MapEntry;
import io.quadshard.cluster.proto.StoredSlice;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slice;
import io.quadshard.core.map.SlicePlanner;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** The stored forms of shard maps and slices. */
public final class LayoutCodec {
  private LayoutCodec() {}

  static ShardMap map(List<MapEntry> preorder) {
    return map(preorder.iterator());
  }

  private static ShardMap map(Iterator<MapEntry> entries) {
    MapEntry entry = entries.next();
    if (!entry.hasPivot()) {
      return new ShardMap.Leaf(entry.getShard(), entry.getGroup());
    }
    return new ShardMap.Split(
        RecordCodec.key(entry.getPivot()),
        List.of(map(entries), map(entries), map(entries), map(entries)));
  }

  static List<MapEntry> store(ShardMap map, Map<Long, Long> epochs) {
    return map.preorder().map(node -> entry(node, epochs)).toList();
  }

  private static MapEntry entry(ShardMap node, Map<Long, Long> epochs) {
    if (node instanceof ShardMap.Split split) {
      return MapEntry.newBuilder().setPivot(RecordCodec.store(split.pivot())).build();
    }
    ShardMap.Leaf shard = (ShardMap.Leaf) node;
    return MapEntry.newBuilder()
        .setShard(shard.id())
        .setGroup(shard.group())
        .setEpoch(epochs.getOrDefault(shard.id(), 0L))
        .build();
  }

  public static List<Slice> slices(List<StoredSlice> stored) {
    return stored.stream()
        .map(
            slice ->
                new Slice(
                    slice.getId(),
                    slice.getFamily(),
                    slice.getFrom(),
                    slice.getTo(),
                    slice.getGroup()))
        .toList();
  }

  public static List<StoredSlice> store(List<Slice> slices) {
    return slices.stream()
        .map(
            slice ->
                StoredSlice.newBuilder()
                    .setId(slice.id())
                    .setFamily(slice.family())
                    .setFrom(slice.from())
                    .setTo(slice.to())
                    .setGroup(slice.group())
                    .build())
        .toList();
  }

  /** One change for each subtree that differs, as their transfers can run side by side. */
  public static List<LayoutChange> changes(MapTransition transition) {
    LayoutChange.Builder common = LayoutChange.newBuilder();
    Strips strips = transition.strips();
    if (strips != null) {
      common.setMove(RecordCodec.store(strips));
    }
    return transition.isInPlace()
        ? List.of(common.build())
        : transition.differences().stream()
            .map(
                path ->
                    common
                        .clone()
                        .addAllPath(path)
                        .addAllMap(store(transition.after().at(path), Map.of()))
                        .build())
            .toList();
  }

  public static LayoutChange change(SlicePlanner.Step step) {
    return LayoutChange.newBuilder()
        .setSlice(step.slice().id())
        .addAllSuccessors(store(step.successors()))
        .build();
  }
}
