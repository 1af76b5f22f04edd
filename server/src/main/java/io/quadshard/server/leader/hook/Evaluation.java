package io.quadshard.server.leader.hook;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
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
import io.quadshard.server.hook.VisitBudget;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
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

  private final LocalSlice slice;
  private final PeerClient peers;
  private final StepLog steps;
  private final StepBuilder out;
  private final JournalFeed own;
  private final ZoneFeeds zones;
  private final HookMatcher matcher;
  private final VisitBudget budget = new VisitBudget();

  /** For each hook, the last revision that is in force or among the versions. */
  private final Map<Long, Long> revisions = new TreeMap<>();

  /** The definitions that it has yet to reach, by revision. */
  private final NavigableMap<Long, HookVersion> versions = new TreeMap<>();

  private long loggedMillis;
  private long hooksRevision;

  /** The group's stamp when the slice's journal was last read to its end. */
  private long stampAtEnd;

  /** The time through which the last round made every event. */
  private long completeMillis;

  private long confirmedPosition;

  /**
   * Loads the records, the zones and the visits, and finishes what the last step left unfinished.
   *
   * @param onEvents is given the id of each hook that a step has logged events for
   */
  Evaluation(
      LocalSlice slice, long zonesId, PeerClient peers, Runnable wake, LongConsumer onEvents) {
    this.slice = slice;
    this.peers = peers;

    this.out = new StepBuilder(slice.id());
    this.zones = new ZoneFeeds(peers, wake);
    HookProgress logged =
        slice
            .replica()
            .readLinearizable(
                group -> Optional.ofNullable(slice.in(group).hooks().progress().get(zonesId)))
            .orElseThrow(Evaluation::superseded);
    this.steps = new StepLog(slice, logged, onEvents);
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
            layout.space(), records, zoneRecords, logged.getClockMillis(), budget, out, this::log);
    if (logged.hasTestedThrough() && !hasLostRecords) {
      // The edit that was cut short may have created the record that some visits are of.
      own.add(
          slice.read(
              ids ->
                  ids.follow(FollowRequest.newBuilder().setPosition(own.readTo()).build())
                      .build()));
      own.peek().filter(Edit::hasAfter).ifPresent(edit -> records.add(edit.getAfter()));
    }
    resetBudget();
    restoreHooks();
    finishLastStep(hasLostRecords, hasLostZones);
  }

  private void finishLastStep(boolean hasLostRecords, boolean hasLostZones) {
    HookProgress last = steps.last();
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
    HookProgress now = ids.hooks().progress().get(steps.last().getZonesId());
    if (now == null || !steps.accountsFor(now)) {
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
        .filter(hook -> hook.latest().getZonesId() == steps.last().getZonesId());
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
              out.follow(hook.latest(), hook.events().last());
            });
    return revisions.keySet().stream().filter(id -> hooks.find(id).isEmpty()).toList();
  }

  /** A position in the slice's journal before which every edit's events are logged. */
  long position() {
    return confirmedPosition;
  }

  long completeMillis() {
    return completeMillis;
  }

  /** Reads, matches and logs what there is. Returns whether another round is due. */
  boolean round() {

    readOwn();
    zones.refresh();
    resetBudget();
    boolean isDone = merge();

    HookProgress logged = steps.last();
    long now = Clock.wallMillis();
    if (!out.isEmpty()
        || logged.getUnfinishedCase() != HookProgress.UnfinishedCase.UNFINISHED_NOT_SET
        || own.position() - logged.getPosition() > QUIET_STEP_EDITS
        || now >= quietStepMillis()) {
      log(HookProgress.newBuilder());
    }
    if (isBehind()) {
      return true;
    }
    steps.confirm();
    completeMillis = matcher.clockMillis();
    confirmedPosition = own.position();
    if (matcher.nextDueMillis() <= now) {
      // Once the log has passed that time, no write can come before the timer.
      Calls.join(
          slice
              .replica()
              .submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance()).build()));
      return true;
    }
    return !isDone;
  }

  /** Whether the last round left edits that it could have matched, had it read more. */
  boolean isBehind() {
    return !own.isEmpty() || !own.hasReachedEnd() || zones.isBehind();
  }

  private void resetBudget() {
    budget.reset(
        slice.replica().readLocal(DataStateMachine::visitBytes),
        VisitBudget.quota(peers.topology().dataGroups().size()));
  }

  boolean isOutOfRoom() {
    return budget.isExhausted();
  }

  private long quietStepMillis() {
    HookProgress logged = steps.last();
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
      if (zone != null
          && (hasOwn
              ? precedesOwn(zone, ownStamp)
              : zone.stamp() <= ownStamp || zone.isNextSettled())) {
        // Another group's clock may be ahead, and must not run this one's timers early.
        matcher.advance(
            Math.min(zone.stamp() / 1_000, Math.max(ownStamp / 1_000, Clock.wallMillis())));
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

  /**
   * The edits of one log entry share a stamp. If the records are their own zones, their positions
   * order them.
   */
  private boolean precedesOwn(JournalFeed zone, long ownStamp) {
    boolean isSameJournal =
        steps.last().getZonesId() == slice.collectionId() && zone.slice.id() == slice.id();
    return zone.stamp() <= ownStamp && (!isSameJournal || zone.position() <= own.position());
  }

  private void matchRecord(@Nullable HookZone testedThrough) {
    own.peek().ifPresent(edit -> matcher.recordEdited(edit, testedThrough));
    own.advance();
  }

  private void log(HookProgress.Builder unfinished) {
    steps.append(
        HookStep.newBuilder()
            .setProgress(
                unfinished
                    .setPosition(own.position())
                    .addAllZones(zones.cursors())
                    .setClockMillis(matcher.clockMillis()))
            .addAllHooks(out.take(Clock.wallMillis()))
            .setMaxBacklogBytes(EventQueue.quota(peers.topology().dataGroups().size())));
    loggedMillis = Clock.wallMillis();
  }
}
