package io.quadshard.cluster.model;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.MapChange;
import io.quadshard.cluster.proto.MapEntry;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.v1.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;

/**
 * A collection and its shard map at one epoch.
 *
 * @param seed for the hash that orders its ids
 */
public record Layout(
    long id, Collection collection, long epoch, ShardMap map, long lastShard, long seed) {

  /** Orders the layouts that one name has had. */
  public static final Comparator<Layout> OLDEST_FIRST =
      Comparator.comparingLong(Layout::id).thenComparingLong(Layout::epoch);

  public static Layout of(StoredLayout stored) {
    return new Layout(
        stored.getCollectionId(),
        stored.getCollection(),
        stored.getEpoch(),
        readMap(stored.getMapList().iterator()),
        stored.getLastShard(),
        stored.getSeed());
  }

  private static ShardMap readMap(Iterator<MapEntry> entries) {
    MapEntry entry = entries.next();
    if (!entry.hasPivot()) {
      return new ShardMap.Leaf(entry.getShard(), entry.getGroup());
    }
    return new ShardMap.Split(
        RecordCodec.key(entry.getPivot()),
        List.of(readMap(entries), readMap(entries), readMap(entries), readMap(entries)));
  }

  public StoredLayout store() {
    return StoredLayout.newBuilder()
        .setCollectionId(id)
        .setCollection(collection)
        .setEpoch(epoch)
        .addAllMap(entries(map))
        .setLastShard(lastShard)
        .setSeed(seed)
        .build();
  }

  public static MapChange store(MapTransition change) {
    Strips strips = change.strips();
    return strips == null
        ? MapChange.newBuilder().addAllMap(entries(change.after())).build()
        : MapChange.newBuilder().setMove(RecordCodec.store(strips)).build();
  }

  /** Reads a change to this layout's map. */
  public MapTransition transition(MapChange change) {
    return change.hasMove()
        ? MapTransition.moving(map, RecordCodec.strips(change.getMove()))
        : MapTransition.replacing(map, readMap(change.getMapList().iterator()));
  }

  private static List<MapEntry> entries(ShardMap map) {
    return map.preorder().map(Layout::entry).toList();
  }

  private static MapEntry entry(ShardMap node) {
    if (node instanceof ShardMap.Split split) {
      return MapEntry.newBuilder().setPivot(RecordCodec.store(split.pivot())).build();
    }
    ShardMap.Leaf shard = (ShardMap.Leaf) node;
    return MapEntry.newBuilder().setShard(shard.id()).setGroup(shard.group()).build();
  }

  public static Space spaceOf(Collection collection) {
    return collection.getSpace() == io.quadshard.v1.Space.SPACE_PLANE ? Space.PLANE : Space.GEO;
  }

  public Space space() {
    return spaceOf(collection);
  }

  public String name() {
    return collection.getName();
  }

  public Scope scope(int group) {
    return Scope.newBuilder().setGroup(group).setCollectionId(id).setEpoch(epoch).build();
  }

  /** The layout that a transfer leads to. */
  public Layout after(MapTransition change) {
    return new Layout(
        id,
        collection,
        epoch + 1,
        change.after(),
        change.after().shards().stream().mapToLong(ShardMap.Leaf::id).reduce(lastShard, Math::max),
        seed);
  }

  /** A shard as errors name it. */
  public String describe(ShardMap.Leaf shard) {
    return "shard " + shard.id() + " of '" + name() + "'";
  }

  /** A group's slice of the id table as errors name it. */
  public String describeSlice(int group) {
    return "slice " + group + " of the id table of '" + name() + "'";
  }
}
