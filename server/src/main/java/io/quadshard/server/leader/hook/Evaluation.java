package io.quadshard.server.leader.hook;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.DumpReply;
import io.quadshard.cluster.proto.DumpRequest;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookStep;
import io.quadshard.cluster.proto.HookVersion;
import io.quadshard.cluster.proto.HookZone;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.core.table.IdIndex;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.server.hook.HookMatcher;
import io.quadshard.server.hook.StepBuilder;
import io.quadshard.server.hook.TrackedRecords;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.hook.EventQueue;
import io.quadshard.server.state.hook.HookState;
import io.quadshard.server.state.hook.SliceHooks;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.v1.FenceEvent.Cause;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The leader's working state for the hooks of one slice that share a collection of zones. All of it
 * can be built again from the slice's progress, and its results count only once they are logged as
 * the next step.
 *
 * <p>Edits of records and of zones are merged by their stamps. A round reads the slice's journal
 * and then the zones', so it has every edit of a zone that was acknowledged before one of its
 * records was written. A zone's edit that is later than all of those waits one round, which has
 * every write that was acknowledged before it.
 */
final class Evaluation {

  /**
   * A step that only moves the positions waits for this long after the last, or for so many edits.
   */
  private static final long QUIET_STEP_MILLIS = 1_000;

  private static final long QUIET_STEP_EDITS = 10_000;
  private static final long HELD_MILLIS = 20;

  private final LocalSlice slice;
  private final PeerClient peers;
  private final LongConsumer onEvents;
  private final StepBuilder out;
  private final JournalFeed own;
  private final ZoneFeeds zones;
  private final HookMatcher matcher;

  /** For each hook, the last revision that is in force or among the versions. */
  private final Map<Long, Long> revisions = new TreeMap<>();

  /** The definitions that it has yet to reach, by revision. */
  private final NavigableMap<Long, HookVersion> versions = new TreeMap<>();

  private HookProgress logged;
  private long loggedMillis;
  private long hooksRevision;

  /** The group's stamp when the slice's journal was last read to its end. */
  private long stampAtEnd;

  /** The time through which the last round made every event. */
  private long completeMillis;

  /**
   * Loads the records, the zones and the visits, and finishes what the last step left unfinished.
   *
   * @param onEvents is given the id of each hook that a step has logged events for
   */
  Evaluation(
      LocalSlice slice, long zonesId, PeerClient peers, Runnable wake, LongConsumer onEvents) {
    this.slice = slice;
    this.peers = peers;
    this.onEvents = onEvents;
    this.out = new StepBuilder(slice.id());
    this.zones = new ZoneFeeds(peers, wake);
    this.logged =
        slice
            .replica()
            .readLinearizable(
                group -> Optional.ofNullable(slice.in(group).hooks().progress().get(zonesId)))
            .orElseThrow(Evaluation::superseded);
    Layout layout =
        slice.replica().readLocal(group -> group.collection(slice.collectionId()).layout());
    TrackedRecords zoneRecords = new TrackedRecords(layout.space());
    TrackedRecords records = new TrackedRecords(layout.space());
    this.own =
        new JournalFeed(
            layout.slices().withId(slice.id()).orElseThrow(Evaluation::superseded),
            layout.seed(),
            logged.getPosition());
    boolean hasLostZones =
        zones.load(
            logged,
            slice.replica().readLocal(group -> group.find(zonesId).map(CollectionState::layout)),
            zoneRecords);
    boolean hasLostRecords =
        own.load(request -> slice.read(ids -> ids.follow(request.build()).build()), records::add);
    this.matcher =
        new HookMatcher(
            layout.space(), records, zoneRecords, logged.getClockMillis(), out, this::log);
    if (logged.hasTestedThrough() && !hasLostRecords) {
      // The edit that was cut short may have created the record that some visits are of.
      own.add(
          slice.read(
              ids ->
                  ids.follow(FollowRequest.newBuilder().setPosition(own.readTo()).build())
                      .build()));
      own.peek().filter(Edit::hasAfter).ifPresent(edit -> records.add(edit.getAfter()));
    }
    restoreHooks();
    finishLastStep(hasLostRecords, hasLostZones);
  }

  private void finishLastStep(boolean hasLostRecords, boolean hasLostZones) {
    HookProgress last = logged;
    boolean hasLost = hasLostRecords || hasLostZones;
    if (hasLost) {
      matcher.reportLostWrites(revisions.keySet());
    }
    if (last.hasTestedThrough() && !hasLostRecords) {
      matchRecord(last.getTestedThrough());
    }
    if (hasLost || last.hasReconciling()) {
      matcher.reconcile(hasLost ? Cause.CAUSE_LOST_WRITES : last.getReconciling());
    }
    if (hasLost || last.hasTestedThrough() || last.hasReconciling()) {
      log(HookProgress.newBuilder());
    }
  }

  /**
   * The failure of an evaluation whose hooks or slice are gone, or that another leader has taken
   * further.
   */
  private static StatusRuntimeException superseded() {
    return Status.ABORTED.withDescription("the evaluation is out of date").asRuntimeException();
  }

  private SliceHooks hooksIn(IdTable ids) {
    HookProgress now = ids.hooks().progress().get(logged.getZonesId());
    if (now == null || now.getStep() != logged.getStep()) {
      throw superseded();
    }
    return ids.hooks();
  }

  private void restoreHooks() {
    List<StoredHook> active =
        slice.read(
            ids -> {
              SliceHooks hooks = hooksIn(ids);
              List<StoredHook> inForce =
                  ownHooks(hooks)
                      .filter(hook -> hook.activeRevision() != 0)
                      .map(hook -> hook.versions().get(0).getHook())
                      .toList();
              inForce.forEach(hook -> revisions.put(hook.getId(), hook.getRevision()));
              noteVersions(hooks);
              return inForce;
            });
    for (StoredHook hook : active) {
      matcher.restore(hook);
      for (long cursor = 0; cursor < IdIndex.END; ) {
        DumpRequest request = DumpRequest.newBuilder().setCursor(cursor).build();
        DumpReply page =
            slice.read(
                ids ->
                    hooksIn(ids)
                        .find(hook.getId())
                        .orElseThrow(Evaluation::superseded)
                        .visits()
                        .dump(request, Long.MIN_VALUE));
        page.getRecordsList().forEach(visit -> matcher.restore(hook.getId(), visit));
        cursor = page.getCursor();
      }
    }
  }

  private Stream<HookState> ownHooks(SliceHooks hooks) {
    return hooks.all().values().stream()
        .filter(hook -> hook.latest().getZonesId() == logged.getZonesId());
  }

  /**
   * Queues the definitions that are new to it, and returns the ids of the hooks that have been
   * deleted.
   */
  private List<Long> noteVersions(SliceHooks hooks) {
    if (hooks.revision() == hooksRevision) {
      return List.of();
    }
    hooksRevision = hooks.revision();
    ownHooks(hooks)
        .forEach(
            hook -> {
              long id = hook.latest().getId();
              long known = revisions.getOrDefault(id, 0L);
              hook.versions().stream()
                  .filter(version -> version.getHook().getRevision() > known)
                  .forEach(version -> versions.put(version.getHook().getRevision(), version));
              revisions.put(id, hook.latest().getRevision());
              out.numberAfter(id, hook.events().last());
            });
    return revisions.keySet().stream().filter(id -> hooks.find(id).isEmpty()).toList();
  }

  /** How far it has come in the slice's journal. */
  long position() {
    return own.position();
  }

  long completeMillis() {
    return completeMillis;
  }

  /** Reads, matches and logs what there is. Returns whether another round is due at once. */
  boolean round() {

    readOwn();
    zones.refresh();
    boolean isDone = merge();
    if (isDone) {
      completeMillis = matcher.clockMillis();
    }
    long now = Clock.wallMillis();
    if (!out.isEmpty()
        || logged.getUnfinishedCase() != HookProgress.UnfinishedCase.UNFINISHED_NOT_SET
        || own.position() - logged.getPosition() > QUIET_STEP_EDITS
        || now >= quietStepMillis()) {
      log(HookProgress.newBuilder());
    }
    if (isDone && matcher.nextDueMillis() <= now) {
      // Once the log has passed that time, no write can come before the timer.
      Calls.join(
          slice
              .replica()
              .submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance()).build()));
      return true;
    }
    return !isDone;
  }

  private long quietStepMillis() {
    return own.position() == logged.getPosition() && zones.cursors().equals(logged.getZonesList())
        ? Long.MAX_VALUE
        : loggedMillis + QUIET_STEP_MILLIS;
  }

  /**
   * Has the next edit of a zone wake it, and returns when it needs a round even if nothing is
   * written.
   */
  long rest(BooleanSupplier isWanted) {
    zones.poll(isWanted);
    return Math.min(matcher.nextDueMillis(), quietStepMillis());
  }

  private void readOwn() {
    for (boolean more = own.beginRead(); more; more = !own.hasReachedEnd() && own.beginRead()) {
      List<Long> deleted =
          slice
              .replica()
              .readLinearizable(
                  group -> {
                    IdTable ids = slice.in(group);
                    SliceHooks hooks = hooksIn(ids);
                    own.add(
                        ids.follow(FollowRequest.newBuilder().setPosition(own.readTo()).build())
                            .build());
                    stampAtEnd = own.hasReachedEnd() ? group.stamp() : stampAtEnd;
                    return noteVersions(hooks);
                  });
      for (long id : deleted) {
        revisions.remove(id);
        versions.values().removeIf(version -> version.getHook().getId() == id);
        matcher.remove(id);
      }
    }
    zones.markSettled();
  }

  /**
   * Matches edits in the order of their stamps, for as long as it can be sure of that. Returns
   * whether none is left.
   */
  private boolean merge() {
    while (true) {
      HookVersion version =
          versions.isEmpty() || versions.firstEntry().getValue().getPosition() > own.position()
              ? null
              : versions.firstEntry().getValue();
      boolean hasOwn = version != null || !own.isEmpty();
      if (zones.isBehind() || (!hasOwn && !own.hasReachedEnd())) {
        return false;
      }
      long ownStamp = version != null ? version.getStamp() : hasOwn ? own.stamp() : stampAtEnd;
      JournalFeed zone = zones.earliest();
      if (zone != null && (zone.stamp() <= ownStamp || (!hasOwn && zone.isNextSettled()))) {
        matcher.advance(zone.stamp() / 1_000);
        Optional<Edit> edit = zone.peek();
        zone.advance();
        edit.ifPresent(matcher::zoneEdited);
        continue;
      }
      matcher.advance(ownStamp / 1_000);
      if (!hasOwn) {
        return zone == null;
      }
      if (version != null) {
        matcher.activate(versions.pollFirstEntry().getValue().getHook());
      } else {
        matchRecord(null);
      }
    }
  }

  private void matchRecord(@Nullable HookZone testedThrough) {
    own.peek().ifPresent(edit -> matcher.recordEdited(edit, testedThrough));
    own.advance();
  }

  /**
   * Logs the next step. It waits out a transfer's hold, after which the slice is as it was, or
   * gone.
   */
  private void log(HookProgress.Builder unfinished) {
    HookProgress progress =
        unfinished
            .setZonesId(logged.getZonesId())
            .setStep(logged.getStep() + 1)
            .setPosition(own.position())
            .addAllZones(zones.cursors())
            .setClockMillis(matcher.clockMillis())
            .build();
    HookStep step =
        HookStep.newBuilder()
            .setScope(slice.scope())
            .setProgress(progress)
            .addAllHooks(out.take(Clock.wallMillis()))
            .setMaxBacklogBytes(EventQueue.quota(peers.topology().dataGroups().size()))
            .build();
    while (!trySubmit(step)) {
      Calls.sleep(HELD_MILLIS);
    }
    logged = progress;
    loggedMillis = Clock.wallMillis();
    step.getHooksList().stream()
        .filter(delta -> delta.getPagesCount() > 0)
        .forEach(delta -> onEvents.accept(delta.getHook()));
  }

  private boolean trySubmit(HookStep step) {
    try {
      // Looked at first, so that a long hold does not fill the log with refusals.
      slice.replica().checkLeader();
      slice.replica().readLocal(group -> group.collection(slice.collectionId()).unheld(slice.id()));
      Calls.join(slice.replica().submit(DataCommand.newBuilder().setHookStep(step).build()));
      return true;
    } catch (BusyException e) {
      return false;
    }
  }
}
