package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.region.Relation;
import io.quadshard.core.region.Shape;
import io.quadshard.core.table.Expiries;
import io.quadshard.v1.Value;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * A record or a zone as of the edit that evaluation has reached. It changes in place, so a move
 * leaves no old garbage.
 */
final class TrackedRecord {
  final ByteString id;
  private final Space space;
  double x;
  double y;
  long version;
  private long expiry;
  private long deviceTime;
  private ByteString content = ByteString.EMPTY;
  private @Nullable Shape shape;

  /** It has been deleted, or has expired. */
  boolean isGone;

  /** Null while it has none. */
  @Nullable NavigableMap<ZoneKey, Visit> visits;

  // Its place in a TrackedRecords.
  int number;
  int unindexedAt = -1;
  @Nullable Cell indexedBox;

  TrackedRecord(ByteString id, Space space) {
    this.id = id;
    this.space = space;
  }

  void set(StoredRecord record) {
    x = record.getX();
    y = record.getY();
    version = record.getVersion();
    expiry = record.getExpiry();
    deviceTime = record.getDeviceTime();
    if (!content.equals(record.getFields())) {
      content = record.getFields();
      shape = null;
    }
  }

  StoredRecord withoutShape() {
    return RecordCodec.withoutShape(stored());
  }

  StoredRecord stored() {
    return StoredRecord.newBuilder()
        .setId(id)
        .setX(x)
        .setY(y)
        .setVersion(version)
        .setExpiry(expiry)
        .setDeviceTime(deviceTime)
        .setFields(content)
        .build();
  }

  boolean hasExpired(long millis) {
    return Expiries.isPast(expiry, millis);
  }

  boolean isShape() {
    return Content.hasShape(content);
  }

  private Shape shape() {
    if (shape == null) {
      shape = ShapeCodec.read(content, space);
    }
    return shape;
  }

  Cell envelope() {
    return isShape() ? ShapeCodec.envelope(Content.bounds(content)) : new Cell(x, y, x, y);
  }

  boolean passes(Filter filter) {
    return filter.passes(id, content);
  }

  /** The id that a field has as text or as an integer; empty if it has neither. */
  ByteString idIn(String field) {
    Value value =
        Content.decode(Content.fields(content))
            .getFieldsOrDefault(field, Value.getDefaultInstance());
    return value.hasInteger()
        ? ByteString.copyFromUtf8(Long.toString(value.getInteger()))
        : value.getTextBytes();
  }

  /** Whether it lies to a region as a selection asks. The filter plays no part. */
  boolean liesIn(Selection selection) {
    return isShape()
        ? selection.matches(selection.region().narrow(envelope()), this::shape, Effort.UNMETERED)
        : selection.points().contains(x, y);
  }

  boolean isNear(Region region, double distance) {
    return isShape()
        ? shape().isNear(region, distance)
        : Relation.MEETS.holds(Shape.circle(space, x, y, distance), region, Effort.UNMETERED);
  }

  boolean isNear(TrackedRecord other, double distance) {
    return isShape()
        ? Relation.MEETS.holds(shape(), other.widened(distance), Effort.UNMETERED)
        : other.widened(distance).contains(x, y);
  }

  /** All within a distance of it. */
  Region widened(double distance) {
    return isShape() ? Region.corridor(shape(), distance) : Region.circle(space, x, y, distance);
  }
}
