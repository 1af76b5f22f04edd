package io.quadshard.cluster.filter;

import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Shape;
import org.jspecify.annotations.Nullable;

/**
 * A record outside any table, as a tombstone or a journal has it. Its shape is decoded once, when a
 * test first needs it.
 */
public final class LooseRecord {
  private final StoredRecord record;
  private final Space space;
  private @Nullable Shape shape;

  public LooseRecord(StoredRecord record, Space space) {
    this.record = record;
    this.space = space;
  }

  public StoredRecord stored() {
    return record;
  }

  public boolean isShape() {
    return Content.hasShape(record.getFields());
  }

  /** The least cell that holds it. */
  public Cell envelope() {
    return isShape()
        ? ShapeCodec.envelope(Content.bounds(record.getFields()))
        : new Cell(record.getX(), record.getY(), record.getX(), record.getY());
  }

  public boolean isIn(Selection selection, Effort effort) {
    return isShape()
        ? passes(selection)
            && selection.matches(selection.region().narrow(envelope()), () -> shape(effort), effort)
        : selection.points().contains(record.getX(), record.getY()) && passes(selection);
  }

  public boolean passes(Selection selection) {
    return selection.filter().passes(record.getId(), record.getFields());
  }

  public double distance(DistanceFunction from, Effort effort) {
    return isShape()
        ? shape(effort).distance(from, Double.POSITIVE_INFINITY, effort)
        : from.distanceTo(record.getX(), record.getY());
  }

  private Shape shape(Effort effort) {
    if (shape == null) {
      ShapeCodec.announce(record.getFields().size(), effort);
      shape = ShapeCodec.read(record.getFields(), space);
    }
    return shape;
  }
}
