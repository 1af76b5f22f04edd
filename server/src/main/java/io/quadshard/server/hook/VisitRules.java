package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.StoredEvent;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Cause;
import io.quadshard.v1.FenceEvent.Kind;
import java.util.function.Function;

/**
 * The state machine of a visit. Where a record is found is always compared with its visit, and
 * never with where it was. So enters and exits alternate, and testing a record twice makes no
 * second event.
 */
final class VisitRules {
  /** Where a record is found, as to one zone. */
  enum Presence {
    INSIDE,
    OUTSIDE,
    /**
     * The record or the zone is gone, or fails a condition. That is no jitter, so it counts at
     * once.
     */
    EXCLUDED
  }

  private final Visits visits;
  private final StepBuilder out;

  /** Gives a zone as an event has it. */
  private final Function<ByteString, StoredRecord> zones;

  private FenceEvent.Change change = FenceEvent.Change.CHANGE_UNSPECIFIED;

  VisitRules(Visits visits, StepBuilder out, Function<ByteString, StoredRecord> zones) {
    this.visits = visits;
    this.out = out;
    this.zones = zones;
  }

  /** Says what the write set whose events follow. */
  void setChange(FenceEvent.Change next) {
    change = next;
  }

  void enter(ActiveHook hook, TrackedRecord record, ZoneKey key, Cause cause, long millis) {
    Visit visit = visits.begin(record, key);
    boolean isSilent = cause == Cause.CAUSE_EXISTING && hook.skipsExisting;
    visit.version = record.version;
    visit.enteredMillis = millis;
    visit.cause = cause;
    visit.counts = isSilent || hook.enterAfter == 0;
    if (visit.counts && !isSilent) {
      emit(hook, Kind.KIND_ENTER, visit, cause, millis);
    }
    save(hook, visit);
  }

  void update(ActiveHook hook, Visit visit, Presence presence, Cause cause, long millis) {
    if (presence == Presence.INSIDE) {
      if (visit.counts && cause == Cause.CAUSE_PUT) {
        emit(hook, Kind.KIND_MOVE, visit, cause, millis);
      }
      if (visit.isLeaving()) {
        visit.leftMillis = Visit.NEVER;
        save(hook, visit);
      } else if (visit.dueMillis == Visit.NEVER) {
        // Its timer was stopped if the record seemed to have expired.
        visits.schedule(visit, visit.nextDue(hook));
      }
    } else if (!visit.counts) {
      end(visit);
    } else if (presence == Presence.EXCLUDED || hook.exitAfter == 0) {
      emit(hook, Kind.KIND_EXIT, visit, cause, millis);
      end(visit);
    } else if (!visit.isLeaving()) {
      visit.leftMillis = millis;
      visit.cause = cause;
      save(hook, visit);
    }
  }

  /** Runs a visit's timer, which is due. */
  void fire(ActiveHook hook, Visit visit) {
    long due = visit.dueMillis;
    if (hook.hasExpired(due) || (!visit.isLeaving() && visit.record.hasExpired(due))) {
      // A record's sweep may be late, and will end the visit.
      visits.schedule(visit, Visit.NEVER);
    } else if (!visit.counts) {
      visit.counts = true;
      emit(hook, Kind.KIND_ENTER, visit, visit.cause, visit.enteredMillis);
      save(hook, visit);
    } else if (visit.isLeaving()) {
      emit(hook, Kind.KIND_EXIT, visit, visit.cause, visit.leftMillis);
      end(visit);
    } else {
      visit.hasDwelt = true;
      emit(hook, Kind.KIND_DWELL, visit, Cause.CAUSE_TIME, due);
      save(hook, visit);
    }
  }

  private void save(ActiveHook hook, Visit visit) {
    visits.schedule(visit, visit.nextDue(hook));
    out.save(visit);
  }

  private void end(Visit visit) {
    visits.end(visit);
    out.end(visit);
  }

  private void emit(ActiveHook hook, Kind kind, Visit visit, Cause cause, long millis) {
    emit(hook, kind, visit.record, visit.key, visit.version, cause, millis);
  }

  void emit(
      ActiveHook hook,
      Kind kind,
      TrackedRecord record,
      ZoneKey key,
      long visit,
      Cause cause,
      long millis) {
    if (hook.wants(kind)) {
      out.add(
          hook.id,
          StoredEvent.newBuilder()
              .setKind(kind)
              .setCause(cause)
              .setTimeMillis(millis)
              .setChange(change)
              .setVisit(visit)
              .setRecord(hook.keepsShapes ? record.stored() : record.withoutShape())
              .setZone(zones.apply(key.zone())));
    }
  }
}
