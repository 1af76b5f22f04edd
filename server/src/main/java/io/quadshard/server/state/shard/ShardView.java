package io.quadshard.server.state.shard;

import io.quadshard.cluster.proto.DeferredChange;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.core.index.IndexReader;
import io.quadshard.core.table.RecordTable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A view of a shard for one query. A live view is the shard itself, and needs the lock. A snapshot
 * needs the lock only to be made, stays as the shard was then, and must be closed.
 */
public final class ShardView implements AutoCloseable {
  /**
   * The memory that a snapshot may keep alive for each record: its row, times and part of the
   * index.
   */
  private static final int SNAPSHOT_BYTES_PER_RECORD = 64;

  final Space space;
  final RecordTable table;
  final IndexReader index;
  final Checkpoint checkpoint;
  final CrossingLog crossings;
  final Map<Integer, Long> applied;
  final Set<DeferredChange> deferred;
  final ShapeIndex shapes;
  final List<FieldIndex> fields;

  /** Null unless the query is for a page. */
  final PageCache.@Nullable Access pages;

  final long idSeed;

  /** Whether any shard of the collection may have a shape. */
  final boolean mayHaveShapes;

  private final boolean isSnapshot;

  private ShardView(
      Shard shard, ShardQuery query, IndexReader index, CrossingLog crossings, boolean isSnapshot) {
    this.space = shard.space();
    this.table = index.table();
    this.index = index;
    this.checkpoint = index.checkpoint();
    this.crossings = crossings;
    this.applied = isSnapshot ? Map.copyOf(shard.applied()) : shard.applied();
    this.deferred = isSnapshot ? Set.copyOf(shard.deferred()) : shard.deferred();
    SecondaryIndexes others = shard.secondaryIndexes();
    this.shapes = others.shapes();
    this.fields =
        query.getWhereCount() == 0
            ? List.of()
            : isSnapshot
                ? others.fields().stream().map(FieldIndex::snapshot).toList()
                : others.fields();
    this.pages = query.getOrder() == ShardQuery.Order.ORDER_ID ? others.pages() : null;
    this.idSeed = shard.idSeed();
    this.mayHaveShapes = shard.mayHaveShapes();
    this.isSnapshot = isSnapshot;
  }

  public static ShardView live(Shard shard, ShardQuery query, Checkpoint checkpoint) {
    return new ShardView(
        shard,
        query,
        new IndexReader(shard.table(), shard.index().trees(), checkpoint),
        shard.crossings(),
        false);
  }

  public static ShardView snapshot(Shard shard, ShardQuery query, Checkpoint checkpoint) {
    RecordTable table = shard.table().snapshot();
    return new ShardView(
        shard,
        query,
        new IndexReader(table, shard.index().snapshotTrees(table), checkpoint),
        query.hasSince()
            ? shard.crossings().copyAfter(query.getSince())
            : new CrossingLog(shard.crossings().position()),
        true);
  }

  /** The memory that a snapshot keeps if every record is written while it is open. */
  public static long mostSnapshotBytes(Shard shard) {
    return (long) SNAPSHOT_BYTES_PER_RECORD * shard.table().size() + shard.table().contentBytes();
  }

  @Override
  public void close() {
    if (isSnapshot) {
      table.closeSnapshot();
    }
  }
}
