package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.EditCodec;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookZone;
import io.quadshard.cluster.proto.StoredEvent;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Segment;
import io.quadshard.server.state.hook.VisitKey;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Cause;
import io.quadshard.v1.FenceEvent.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The matcher of one slice's records against the hooks that share a collection of zones, or that
 * have fences. It takes the edits of records and of zones in one order, and makes the visits and
 * events that follow.
 */
public final class HookMatcher {
  private final Space space;
  private final TrackedRecords records;
  private final TrackedRecords zones;
  private final ActiveHooks hooks;
  private final Visits visits = new Visits();
  private final VisitBudget budget;
  private final VisitRules rules;
  private final StepBuilder out;
  private final Consumer<HookProgress.Builder> flush;

  /** It never goes back, whatever the clocks of the groups do. */
  private long clockMillis;

  /** The zone whose edit is being matched, which may be its deletion. */
  private @Nullable TrackedRecord editedZone;

  /**
   * Starts from the records and the zones as of a progress.
   *
   * @param flush logs a step when {@code out} is full. It is given a progress that has only the
   *     work that is unfinished
   */
  public HookMatcher(
      Space space,
      TrackedRecords records,
      TrackedRecords zones,
      long clockMillis,
      VisitBudget budget,
      StepBuilder out,
      Consumer<HookProgress.Builder> flush) {
    this.space = space;
    this.budget = budget;
    this.records = records;
    this.zones = zones;
    this.clockMillis = clockMillis;
    this.out = out;
    this.flush = flush;
    this.hooks = new ActiveHooks(zones);
    this.rules = new VisitRules(visits, out, this::describeZone);
  }

  private StoredRecord describeZone(ByteString id) {
    TrackedRecord zone = editedZone != null ? editedZone : zones.get(id);
    return zone == null ? StoredRecord.newBuilder().setId(id).build() : zone.withoutShape();
  }

  public long clockMillis() {
    return clockMillis;
  }

  /** When the next timer is due or the next hook expires; {@link Long#MAX_VALUE} for never. */
  public long nextDueMillis() {
    return Math.min(visits.nextDueMillis(), hooks.nextExpiry(clockMillis));
  }

  /** Takes a hook that was in force already. */
  public void restore(StoredHook hook) {
    hooks.put(new ActiveHook(hook, space));
  }

  /** Takes a stored visit. Its record is missing only if writes were lost. */
  public void restore(long hookId, StoredRecord stored) {
    VisitKey key = VisitKey.decode(stored.getId());
    TrackedRecord record = records.get(key.record());
    if (record == null) {
      record = new TrackedRecord(key.record(), space);
      record.set(stored.toBuilder().clearFields().build());
      record.isGone = true;
    }
    Visit visit = visits.begin(record, new ZoneKey(hookId, key.zone()));
    visit.restore(stored);
    visits.schedule(visit, visit.nextDue(hooks.get(hookId)));
  }

  /** Forgets a hook that has been deleted. */
  public void remove(long hookId) {
    hooks.remove(hookId);
    visits.endAll(hookId);
    out.forget(hookId);
  }

  /** Moves the clock on, and runs the timers that fall due on the way. */
  public void advance(long millis) {
    clockMillis = Math.max(clockMillis, millis);
    while (visits.nextDueMillis() <= clockMillis) {
      Visit due = visits.nextDue();
      rules.fire(hooks.get(due.key.hook()), due);
      if (out.isFull()) {
        flush.accept(HookProgress.newBuilder());
      }
    }
  }

  /** Puts a definition in force. */
  public void activate(StoredHook stored) {
    ActiveHook hook = new ActiveHook(stored, space);
    boolean isNew = hooks.put(hook);
    out.activate(stored);
    visits.of(hook.id).forEach(visit -> visits.schedule(visit, visit.nextDue(hook)));
    reconcile(hook, isNew ? Cause.CAUSE_EXISTING : Cause.CAUSE_ZONE);
  }

  /** Tells some hooks that writes were lost. Call {@link #reconcile} next. */
  public void reportLostWrites(Set<Long> hookIds) {
    hookIds.forEach(
        id ->
            out.add(
                id,
                StoredEvent.newBuilder()
                    .setKind(Kind.KIND_GAP)
                    .setCause(Cause.CAUSE_LOST_WRITES)
                    .setTimeMillis(clockMillis)));
  }

  /** Brings every visit into line with the records and the zones. */
  public void reconcile(Cause cause) {
    hooks.all().forEach(hook -> reconcile(hook, cause));
  }

  private void reconcile(ActiveHook hook, Cause cause) {
    visits.of(hook.id).forEach(visit -> retest(hook, visit.record, visit.key, cause));
    for (Zone.Fence fence : hook.fences.values()) {
      fence
          .region()
          .cover()
          .forEach(
              cell -> records.near(cell, 0, record -> retest(hook, record, fence.key(), cause)));
    }
    if (hook.fences.isEmpty()) {
      records
          .all()
          .forEach(
              record ->
                  hooks.zonesNear(
                      hook, record, record.envelope(), key -> retest(hook, record, key, cause)));
    }
  }

  public void zoneEdited(Edit edit) {
    TrackedRecord zone =
        edit.hasAfter() ? zones.put(edit.getAfter()) : zones.remove(edit.getBefore().getId());
    if (zone == null) {
      return;
    }
    editedZone = zone;
    for (ActiveHook hook : hooks.all()) {
      ZoneKey key = new ZoneKey(hook.id, zone.id);
      visits.in(key).forEach(visit -> retest(hook, visit.record, key, Cause.CAUSE_ZONE));
      if (!zone.isGone && zone.passes(hook.zoneFilter)) {
        records.near(
            zone.envelope(), hook.distance, record -> retest(hook, record, key, Cause.CAUSE_ZONE));
      }
    }
    editedZone = null;
  }

  /**
   * Tests a record that has not been written. Should the work be cut short, it can all be done
   * again.
   */
  private void retest(ActiveHook hook, TrackedRecord record, ZoneKey key, Cause cause) {
    test(hook, record, key, cause, null);
    if (out.isFull()) {
      flush.accept(HookProgress.newBuilder().setReconciling(cause));
    }
  }

  /**
   * Matches a record's edit. A MOVE or a CROSS leaves no trace in a visit, so zones are tested in
   * order, and a step says how far that has come.
   *
   * @param testedThrough from such a step, or null
   */
  public void recordEdited(Edit edit, @Nullable HookZone testedThrough) {
    TrackedRecord record =
        edit.hasAfter() ? records.put(edit.getAfter()) : records.remove(edit.getBefore().getId());
    if (record == null) {
      return;
    }
    Cause cause =
        edit.hasAfter()
            ? Cause.CAUSE_PUT
            : edit.getExpired()
                ? Cause.CAUSE_EXPIRY
                : edit.getClears() ? Cause.CAUSE_CLEAR : Cause.CAUSE_DELETE;
    rules.setChange(edit.getChange());
    Segment path = hooks.anyWantsCross() ? EditCodec.path(edit, space).orElse(null) : null;
    ZoneKey last =
        testedThrough == null
            ? null
            : new ZoneKey(testedThrough.getHook(), testedThrough.getZone());
    for (ZoneKey key : zonesToTest(record, path)) {
      if (last == null || key.compareTo(last) > 0) {
        last = key;
        test(hooks.get(key.hook()), record, key, cause, path);
        if (out.isFull()) {
          flush.accept(
              HookProgress.newBuilder()
                  .setTestedThrough(HookZone.newBuilder().setHook(key.hook()).setZone(key.zone())));
        }
      }
    }
    rules.setChange(FenceEvent.Change.CHANGE_UNSPECIFIED);
  }

  /** In order, perhaps with repeats. */
  private List<ZoneKey> zonesToTest(TrackedRecord record, @Nullable Segment path) {
    List<ZoneKey> keys =
        record.visits == null ? new ArrayList<>() : new ArrayList<>(record.visits.keySet());
    if (!record.isGone) {
      hooks.zonesNear(record, record.envelope(), keys::add);
    }
    if (path != null) {
      path.cover().forEach(cell -> hooks.zonesNear(record, cell, keys::add));
    }
    hooks.fencesAnywhere(record, keys::add);
    Collections.sort(keys);
    return keys;
  }

  private void test(
      ActiveHook hook, TrackedRecord record, ZoneKey key, Cause cause, @Nullable Segment path) {
    if (hook.hasExpired(clockMillis)) {
      return;
    }
    Visit visit = Visits.find(record, key);
    Zone zone = hooks.zone(hook, key.zone());
    if (zone == null || record.isGone || !record.passes(hook.filter) || !zone.admits(record)) {
      if (visit != null) {
        rules.update(hook, visit, VisitRules.Presence.EXCLUDED, cause, clockMillis);
      } else if (record.isGone && record.passes(hook.filter)) {
        rules.emit(hook, Kind.KIND_REMOVE, record, key, 0, cause, clockMillis);
      }
    } else if (visit != null) {
      boolean isInside = zone.holds(record, visit.isLeaving() ? 0 : hook.margin);
      rules.update(
          hook,
          visit,
          isInside ? VisitRules.Presence.INSIDE : VisitRules.Presence.OUTSIDE,
          cause,
          clockMillis);
    } else if (zone.holds(record, 0)) {
      if (cause == Cause.CAUSE_PUT || !record.hasExpired(clockMillis)) {
        enter(hook, record, key, cause);
      }
    } else if (path != null && hook.wants(Kind.KIND_CROSS) && path.crosses(zone.region())) {
      rules.emit(hook, Kind.KIND_CROSS, record, key, record.version, cause, clockMillis);
    } else if (cause == Cause.CAUSE_PUT) {
      rules.emit(hook, Kind.KIND_OUTSIDE, record, key, 0, cause, clockMillis);
    }
  }

  private void enter(ActiveHook hook, TrackedRecord record, ZoneKey key, Cause cause) {
    if (budget.tryTake(record, key)) {
      rules.enter(hook, record, key, cause, clockMillis);
    } else if (budget.noteRefusal(hook.id)) {
      reportLostWrites(Set.of(hook.id));
    }
  }
}
