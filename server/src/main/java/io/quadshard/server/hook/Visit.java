package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.StoredVisit;
import io.quadshard.server.state.hook.VisitKey;
import io.quadshard.v1.FenceEvent.Cause;

/**
 * A record's stay in a zone, from when it comes in until its exit counts. {@link StoredVisit}
 * describes the fields.
 */
final class Visit {
  static final long NEVER = Long.MAX_VALUE;

  final ZoneKey key;
  final TrackedRecord record;
  long version;
  long enteredMillis;
  long leftMillis = NEVER;
  boolean counts;
  boolean hasDwelt;
  Cause cause = Cause.CAUSE_UNSPECIFIED;

  /** When its timer is set for. */
  long dueMillis = NEVER;

  Visit(ZoneKey key, TrackedRecord record) {
    this.key = key;
    this.record = record;
  }

  boolean isLeaving() {
    return leftMillis != NEVER;
  }

  /** When its next event falls due if nothing else happens. */
  long nextDue(ActiveHook hook) {
    if (!counts) {
      return enteredMillis + hook.enterAfter;
    }
    if (isLeaving()) {
      return leftMillis + hook.exitAfter;
    }
    return hook.dwell > 0 && !hasDwelt ? enteredMillis + hook.dwell : NEVER;
  }

  ByteString storedKey() {
    return new VisitKey(record.id, key.zone()).encode();
  }

  /** It has the record's position, for an EXIT should the record's deletion be lost. */
  StoredRecord store() {
    StoredVisit.Builder visit =
        StoredVisit.newBuilder()
            .setVersion(version)
            .setEnteredMillis(enteredMillis)
            .setCounts(counts)
            .setHasDwelt(hasDwelt)
            .setCause(cause);
    return StoredRecord.newBuilder()
        .setId(storedKey())
        .setX(record.x)
        .setY(record.y)
        .setFields((isLeaving() ? visit.setLeftMillis(leftMillis) : visit).build().toByteString())
        .build();
  }

  void restore(StoredRecord stored) {
    try {
      StoredVisit visit = StoredVisit.parseFrom(stored.getFields());
      version = visit.getVersion();
      enteredMillis = visit.getEnteredMillis();
      leftMillis = visit.hasLeftMillis() ? visit.getLeftMillis() : NEVER;
      counts = visit.getCounts();
      hasDwelt = visit.getHasDwelt();
      cause = visit.getCause();
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a stored visit does not parse", e);
    }
  }
}
