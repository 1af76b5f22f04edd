package io.quadshard.server.state.shard;

import com.google.protobuf.UnsafeByteOperations;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.RTree;
import io.quadshard.core.region.Shape;
import io.quadshard.core.table.RecordTable;
import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/**
 * An immutable index of a shard's shapes by their bounds. Their anchors are in the shard's own
 * index too, which is what transfers go by.
 */
record ShapeIndex(RTree<Entry> tree) {
  static final ShapeIndex EMPTY = new ShapeIndex(new RTree<>());

  /**
   * One state of a record. Its shape is prepared when a query first needs it, and kept while memory
   * allows.
   */
  static final class Entry {
    final int slot;
    private volatile @Nullable SoftReference<Shape> prepared;

    private Entry(int slot) {
      this.slot = slot;
    }

    Shape shape(ShardView shard) {
      SoftReference<Shape> kept = prepared;
      Shape shape = kept == null ? null : kept.get();
      if (shape == null) {
        ShapeCodec.announce(shard.table.fieldsLength(slot), shard.checkpoint);
        shape =
            ShapeCodec.read(UnsafeByteOperations.unsafeWrap(shard.table.fields(slot)), shard.space);
        prepared = new SoftReference<>(shape);
        shard.checkpoint.check();
      }
      return shape;
    }
  }

  int size() {
    return tree.size();
  }

  boolean has(RecordTable table, int slot) {
    return size() > 0 && table.fieldsPass(slot, Content.HAS_SHAPE);
  }

  /** The slot must have a shape. */
  ShapeIndex with(RecordTable table, int slot) {
    return new ShapeIndex(tree.with(envelope(table, slot), slot, new Entry(slot)));
  }

  ShapeIndex without(RecordTable table, int slot) {
    return has(table, slot) ? new ShapeIndex(tree.without(envelope(table, slot), slot)) : this;
  }

  /** The slot must be in it. */
  Entry entry(RecordTable table, int slot) {
    return tree.find(envelope(table, slot), slot).orElseThrow();
  }

  /** The least cell that holds a record, whether it is a shape or a point. */
  static Cell envelope(RecordTable table, int slot) {
    return table.fieldsPass(slot, Content.HAS_SHAPE)
        ? ShapeCodec.envelope(Content.bounds(table, slot))
        : new Cell(table.x(slot), table.y(slot), table.x(slot), table.y(slot));
  }
}
