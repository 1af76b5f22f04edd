package io.quadshard.server.leader.relay;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.Change;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardStep;
import io.quadshard.cluster.proto.Step;
import io.quadshard.server.state.idtable.StepNumbers;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The schedule of deliveries from one outbox, which decides what to send next. Each shard has a
 * lane that takes its steps in order, one delivery at a time. A change waits until the one before
 * it for the same id is done, in whichever lane. Waits point only at earlier changes, so they
 * cannot form a cycle.
 *
 * <p>A change that waits for a blocked lane is <em>deferred</em>: its step goes without it, and it
 * follows later. So a shard that is down holds up only the records that it had or is to get.
 *
 * <p>It has no threads or clock. A new leader starts one from the outbox, and repeats what the last
 * one may have sent.
 */
public final class DeliverySchedule {
  private static final int DELIVERY_BYTES = 512 << 10;

  /** A round that is not done, and how many changes it waits for. */
  private static final class PendingRound {
    final long number;
    int awaited;

    PendingRound(long number) {
      this.number = number;
    }
  }

  /** One step for one shard. */
  private record Task(
      Step step, long epoch, PendingRound round, Lane lane, List<PendingChange> changes) {}

  private static final class PendingChange {
    final Change change;
    final Task task;

    /** The one before it for the same id, until that is done. */
    @Nullable PendingChange previous;

    /** Later rounds that found its id absent, and so are not done before it. */
    List<PendingRound> alsoAwaitedBy = List.of();

    boolean sending;
    boolean deferred;
    boolean done;

    PendingChange(Change change, Task task) {
      this.change = change;
      this.task = task;
    }

    ByteString id() {
      return change.getRecord().getId();
    }
  }

  private static final class Lane {
    final long shard;
    final int group;
    final Deque<Task> tasks = new ArrayDeque<>();

    /** The changes that were left out of delivered steps, in order. */
    final List<PendingChange> deferred = new ArrayList<>();

    // The delivery that is on its way.
    boolean busy;
    int sendingTasks;
    final List<PendingChange> sending = new ArrayList<>();

    long epoch;
    boolean failing;

    /** The shard keeps tombstones until it hears that this step has landed. */
    long tombstonesUntilStep;

    long toldLandedStep;

    Lane(long shard, int group) {
      this.shard = shard;
      this.group = group;
    }

    boolean hasWork() {
      return !tasks.isEmpty() || !deferred.isEmpty();
    }
  }

  private final long collectionId;
  private final int slice;
  private final Map<Long, Lane> lanes = new TreeMap<>();
  private final Map<ByteString, PendingChange> lastById = new HashMap<>();
  private final NavigableMap<Long, PendingRound> unfinished = new TreeMap<>();
  private long lastRound;
  private long overdueRound;
  private boolean mayReorder;

  public DeliverySchedule(long collectionId, int slice) {
    this.collectionId = collectionId;
    this.slice = slice;
  }

  /**
   * Lets it defer changes, and tell shards of steps that landed out of order. Format 1 has neither.
   */
  public void allowReordering() {
    mayReorder = true;
  }

  /** Says that the rounds up to this one should have been delivered by now. */
  public void setOverdue(long round) {
    overdueRound = round;
  }

  public long lastRound() {
    return lastRound;
  }

  /** Takes the outbox's next round, or ignores one that it has. */
  public void add(Round round) {
    if (round.getNumber() <= lastRound) {
      return;
    }
    lastRound = round.getNumber();
    PendingRound pending = new PendingRound(lastRound);
    for (ByteString id : round.getAbsentIdsList()) {
      PendingChange removal = lastById.get(id);
      if (removal != null) {
        removal.alsoAwaitedBy =
            Stream.concat(removal.alsoAwaitedBy.stream(), Stream.of(pending)).toList();
        pending.awaited++;
      }
    }
    for (ShardStep shardStep : round.getStepsList()) {
      Lane lane =
          lanes.computeIfAbsent(
              shardStep.getShard(), shard -> new Lane(shard, shardStep.getGroup()));
      Task task = new Task(shardStep.getStep(), round.getEpoch(), pending, lane, new ArrayList<>());
      for (Change change : task.step.getChangesList()) {
        PendingChange next = new PendingChange(change, task);
        next.previous = lastById.put(next.id(), next);
        task.changes.add(next);
        if (change.getKind() == Change.Kind.KIND_LEAVE) {
          lane.tombstonesUntilStep = StepNumbers.insertsAfter(task.step.getNumber());
        }
      }
      lane.tasks.add(task);
      pending.awaited += task.changes.size();
    }
    if (pending.awaited > 0) {
      unfinished.put(lastRound, pending);
    }
  }

  /**
   * The deliveries that can be sent now. Each delivery must come back to {@link #confirm} or {@link
   * #retry}.
   *
   * @param clearTombstones also send deliveries that only say which steps have landed
   */
  public List<Delivery> next(boolean clearTombstones) {
    long landedStep = StepNumbers.inserts(deliveredRound());
    boolean outOfOrder = clearTombstones && isStuck();
    // Shards come and go, so a lane lasts only while it has something to send.
    lanes
        .values()
        .removeIf(
            lane ->
                !lane.busy && !lane.hasWork() && lane.toldLandedStep >= lane.tombstonesUntilStep);
    List<Delivery> deliveries = new ArrayList<>();
    for (Lane lane : lanes.values()) {
      if (lane.busy) {
        continue;
      }
      List<Step> steps = readySteps(lane);
      boolean hasTombstones = lane.toldLandedStep < lane.tombstonesUntilStep;
      if (!steps.isEmpty()
          || (clearTombstones
              && hasTombstones
              && (outOfOrder || lane.toldLandedStep < landedStep))) {
        lane.busy = true;
        Delivery.Builder delivery =
            Delivery.newBuilder()
                .setScope(
                    Scope.newBuilder()
                        .setGroup(lane.group)
                        .setCollectionId(collectionId)
                        .setEpoch(lane.epoch))
                .setShard(lane.shard)
                .setSourceSlice(slice)
                .addAllSteps(steps)
                .setLandedStep(landedStep);
        if (outOfOrder && hasTombstones) {
          delivery.setLandedThrough(StepNumbers.inserts(lastRound));
          unfinished
              .keySet()
              .forEach(round -> delivery.addUnlandedSteps(StepNumbers.inserts(round)));
        }
        deliveries.add(delivery.build());
      }
    }
    return deliveries;
  }

  private List<Step> readySteps(Lane lane) {
    List<Step> steps = new ArrayList<>();
    int bytes = 0;
    for (PendingChange late : lane.deferred) {
      if (bytes < DELIVERY_BYTES && isReady(late)) {
        steps.add(
            Step.newBuilder()
                .setNumber(late.task.step.getNumber())
                .addChanges(late.change)
                .build());
        bytes += late.change.getSerializedSize();
        send(late);
      }
    }
    for (Task task : lane.tasks) {
      if (bytes >= DELIVERY_BYTES
          || (bytes > 0 && task.epoch != lane.epoch)
          || !task.changes.stream().allMatch(change -> isReady(change) || mayDefer(change))) {
        break;
      }
      lane.epoch = task.epoch;
      lane.sendingTasks++;
      steps.add(send(task));
      bytes += task.step.getSerializedSize();
    }
    return steps;
  }

  private Step send(Task task) {
    if (task.changes.stream().allMatch(DeliverySchedule::isReady)) {
      task.changes.forEach(DeliverySchedule::send);
      return task.step;
    }
    Step.Builder step = task.step.toBuilder().clearChanges();
    for (PendingChange change : task.changes) {
      if (isReady(change)) {
        step.addChanges(change.change);
        send(change);
      } else {
        step.addDeferredIds(change.id());
        change.deferred = true;
      }
    }
    return step.build();
  }

  private static void send(PendingChange change) {
    change.sending = true;
    change.task.lane.sending.add(change);
  }

  /** Whether the change before it is done, or comes earlier in the same delivery. */
  private static boolean isReady(PendingChange change) {
    PendingChange previous = change.previous;
    return previous == null
        || previous.done
        || (previous.sending && previous.task.lane.shard == change.task.lane.shard);
  }

  private boolean mayDefer(PendingChange change) {
    return mayReorder && isBlocked(requireNonNull(change.previous));
  }

  private boolean isBlocked(PendingChange change) {
    return change.deferred || isBlocked(change.task.lane);
  }

  private boolean isBlocked(Lane lane) {
    return lane.failing
        || (!lane.tasks.isEmpty() && lane.tasks.element().round.number <= overdueRound);
  }

  /** Records that the shard has committed this delivery. */
  public void confirm(Delivery delivery) {
    Lane lane = lane(delivery);
    lane.toldLandedStep = delivery.getLandedStep();
    lane.failing = false;
    lane.sending.forEach(this::finish);
    lane.deferred.removeIf(change -> change.done);
    for (int i = 0; i < lane.sendingTasks; i++) {
      lane.tasks.remove().changes.stream()
          .filter(change -> !change.done)
          .forEach(lane.deferred::add);
    }
    retry(delivery);
  }

  private void finish(PendingChange change) {
    change.done = true;
    change.previous = null;
    lastById.remove(change.id(), change);
    countDown(change.task.round);
    change.alsoAwaitedBy.forEach(this::countDown);
  }

  private void countDown(PendingRound round) {
    if (--round.awaited == 0) {
      unfinished.remove(round.number);
    }
  }

  /** Records that a delivery has failed. Its lane is blocked until one is confirmed. */
  public void fail(Delivery delivery) {
    lane(delivery).failing = true;
  }

  /** Lets a failed delivery be sent again. The shard may or may not have committed it. */
  public void retry(Delivery delivery) {
    Lane lane = lane(delivery);
    lane.sending.forEach(change -> change.sending = false);
    lane.sending.clear();
    lane.sendingTasks = 0;
    lane.busy = false;
  }

  private Lane lane(Delivery delivery) {
    return requireNonNull(lanes.get(delivery.getShard()));
  }

  /** The shards whose deliveries fail, or are overdue. */
  public Set<Long> blockedShards() {
    return lanes.values().stream()
        .filter(this::isBlocked)
        .map(lane -> lane.shard)
        .collect(Collectors.toSet());
  }

  /** The ids whose last change waits for such a shard. */
  public Set<ByteString> blockedIds() {
    return lastById.values().stream()
        .filter(this::isBlocked)
        .map(PendingChange::id)
        .collect(Collectors.toSet());
  }

  /** Whether later rounds may be overtaking one that is overdue. */
  public boolean isStuck() {
    return mayReorder && deliveredRound() < overdueRound;
  }

  public Set<Long> pendingRounds() {
    return new TreeSet<>(unfinished.keySet());
  }

  /** Whether those of these rounds that were added are done. */
  public boolean isDelivered(long firstRound, long throughRound) {
    Long pending = unfinished.ceilingKey(firstRound);
    return pending == null || pending > throughRound;
  }

  /** Whether an id's changes are done, in the rounds up to this one. */
  public boolean isDelivered(ByteString id, long throughRound) {
    PendingChange change = lastById.get(id);
    while (change != null && change.task.round.number > throughRound) {
      change = change.previous;
    }
    return change == null || change.done;
  }

  /** Whether, as of the last {@link #next}, no shard is owed a delivery. */
  public boolean isIdle() {
    return lanes.isEmpty();
  }

  /** The last round that is done, along with all before it. */
  public long deliveredRound() {
    return unfinished.isEmpty() ? lastRound : unfinished.firstKey() - 1;
  }
}
