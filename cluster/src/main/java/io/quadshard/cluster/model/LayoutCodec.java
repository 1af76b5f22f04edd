package io.quadshard.cluster.model;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.MapEntry;
import io.quadshard.cluster.proto.ReachClass;
import io.quadshard.cluster.proto.StoredSlice;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.Reach;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slice;
import io.quadshard.core.map.SlicePlanner;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The stored forms of shard maps, slices and reaches. */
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

  public static Reach reach(List<ReachClass> stored) {
    return new Reach(
        stored.stream()
            .map(
                own ->
                    new Reach.SizeClass(
                        own.getMargin(),
                        own.getGrid(),
                        IntStream.range(0, own.getSpansCount() / 8)
                            .mapToObj(
                                span ->
                                    new Reach.Span(cell(own, 8 * span), cell(own, 8 * span + 4)))
                            .toList()))
            .toList());
  }

  private static Cell cell(ReachClass own, int at) {
    return new Cell(
        own.getSpans(at), own.getSpans(at + 1), own.getSpans(at + 2), own.getSpans(at + 3));
  }

  public static List<ReachClass> store(Reach reach) {
    return reach.classes().stream()
        .map(
            own ->
                ReachClass.newBuilder()
                    .setMargin(own.margin())
                    .setGrid(own.grid())
                    .addAllSpans(
                        own.spans().stream()
                            .flatMap(span -> Stream.of(span.anchors(), span.extent()))
                            .flatMap(
                                cell ->
                                    Stream.of(cell.west(), cell.south(), cell.east(), cell.north()))
                            .toList())
                    .build())
        .toList();
  }

  /** A collection's settings, with the expiry that the catalog keeps beside them. */
  public static io.quadshard.v1.Collection settings(CatalogEntry entry) {
    io.quadshard.v1.Collection settings = entry.getLayout().getCollection();
    return entry.getExpiryMillis() == 0
        ? settings
        : settings.toBuilder().setExpireTime(TimeCodec.ofMillis(entry.getExpiryMillis())).build();
  }
}
