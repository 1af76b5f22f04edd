package io.quadshard.cluster.model;

import io.quadshard.cluster.proto.MapEntry;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.map.Reach;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slice;
import io.quadshard.core.map.Slices;
import io.quadshard.v1.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A collection, its shard map and its slices at one epoch.
 *
 * @param seed for the hash that orders and divides its ids
 * @param olderEpochs the epoch of each shard whose cell last changed before this one
 * @param revision grows with each change of the settings or the reach, which transfers leave alone
 */
public record Layout(
    long id,
    Collection collection,
    long epoch,
    ShardMap map,
    long lastShard,
    long seed,
    Slices slices,
    Map<Long, Long> olderEpochs,
    long revision,
    Reach reach) {
  /** Orders the layouts that one name has had. */
  public static final Comparator<Layout> OLDEST_FIRST =
      Comparator.comparingLong(Layout::id)
          .thenComparingLong(Layout::epoch)
          .thenComparingLong(Layout::revision);

  /** A layout as format 1 has it, which does not list its slices. */
  public Layout(
      long id, Collection collection, long epoch, ShardMap map, long lastShard, long seed) {
    this(
        id,
        collection,
        epoch,
        map,
        lastShard,
        seed,
        new Slices(List.of(), 0),
        Map.of(),
        0,
        Reach.NONE);
  }

  /** One of format 1 then has no slices. */
  public static Layout of(StoredLayout stored) {
    return new Layout(
        stored.getCollectionId(),
        stored.getCollection(),
        stored.getEpoch(),
        LayoutCodec.map(stored.getMapList()),
        stored.getLastShard(),
        stored.getSeed(),
        new Slices(LayoutCodec.slices(stored.getSlicesList()), stored.getLastSlice()),
        stored.getMapList().stream()
            .filter(entry -> entry.getEpoch() != 0)
            .collect(Collectors.toUnmodifiableMap(MapEntry::getShard, MapEntry::getEpoch)),
        stored.getRevision(),
        LayoutCodec.reach(stored.getReachList()));
  }

  /**
   * One of format 1 gets the slices that it implies: one in each group that the cluster began with.
   */
  public static Layout of(StoredLayout stored, int foundingGroups) {
    Layout layout = of(stored);
    return stored.getSlicesCount() > 0
        ? layout
        : layout.with(Slices.oneIn(IntStream.rangeClosed(1, foundingGroups).boxed().toList()));
  }

  public Layout with(Slices other) {
    return new Layout(
        id, collection, epoch, map, lastShard, seed, other, olderEpochs, revision, reach);
  }

  /** This map and these slices, with the settings and reach of whichever has the later revision. */
  public Layout revisedBy(Layout other) {
    return other.revision <= revision
        ? this
        : new Layout(
            id,
            other.collection,
            epoch,
            map,
            lastShard,
            seed,
            slices,
            olderEpochs,
            other.revision,
            other.reach);
  }

  public StoredLayout store() {
    return StoredLayout.newBuilder()
        .setCollectionId(id)
        .setCollection(collection)
        .setEpoch(epoch)
        .addAllMap(LayoutCodec.store(map, olderEpochs))
        .setLastShard(lastShard)
        .setSeed(seed)
        .addAllSlices(LayoutCodec.store(slices.all()))
        .setLastSlice(slices.lastId())
        .setRevision(revision)
        .addAllReach(LayoutCodec.store(reach))
        .build();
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

  /**
   * The epoch of the last change to a shard's cell. A query names it, so a transfer elsewhere in
   * the map does not make the query stale.
   */
  public long epochOf(long shard) {
    return olderEpochs.getOrDefault(shard, epoch);
  }

  /** The groups that have shards or slices of it, ascending. */
  public List<Integer> groups() {
    return Stream.concat(
            map.shards().stream().map(ShardMap.Leaf::group),
            slices.all().stream().map(Slice::group))
        .distinct()
        .sorted()
        .toList();
  }

  public Scope scope(int group) {
    return Scope.newBuilder()
        .setGroup(group)
        .setCollectionId(id)
        .setEpoch(epoch)
        .setRevision(revision)
        .build();
  }

  public Scope scope(Slice slice) {
    return Scope.newBuilder()
        .setGroup(slice.group())
        .setCollectionId(id)
        .setSlice(slice.id())
        .setRevision(revision)
        .build();
  }

  /** Addresses a query to a shard. */
  public ShardQuery.Builder address(ShardQuery.Builder query, ShardMap.Leaf shard) {
    return query
        .setScope(scope(shard.group()))
        .setShard(shard.id())
        .setShardEpoch(epochOf(shard.id()));
  }

  /** A shard as errors name it. */
  public String describe(ShardMap.Leaf shard) {
    return "shard " + shard.id() + " of '" + name() + "'";
  }

  /** A slice of the id table as errors name it. */
  public String describeSlice(int slice) {
    return "slice " + slice + " of the id table of '" + name() + "'";
  }
}
