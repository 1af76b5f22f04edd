package io.quadshard.bench.index;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.index.kd.ForestIndex;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.index.pr.PrQuadTree;
import io.quadshard.core.table.RecordTable;

/** The three kinds of index. */
public enum Kind {
  POINT,
  PR,
  FOREST;

  /** The number of records that a shard holds when it splits. */
  static final int RECORDS = 500_000;

  SpatialIndex create(Space space, RecordTable table) {
    return switch (this) {
      case POINT -> new PointQuadTree(space, table, Variant.SHARDS);
      case PR -> new PrQuadTree(space, table, PrQuadTree.BUCKET_CAPACITY);
      case FOREST -> new ForestIndex(table, 1);
    };
  }
}
