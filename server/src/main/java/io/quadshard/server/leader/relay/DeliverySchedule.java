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
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/**
 * The schedule of deliveries from one outbox, which decides what to send next. Each shard has a
 * lane that takes its steps in order, one delivery at a time, and an insert waits until its id's
 * last removal is done in whichever lane. Waits point only at earlier steps, so they cannot form a
 * cycle.
 *
 * <p>It has no threads or clock. A new leader starts one from the outbox, and repeats what the last
 * one may have sent.
 */
public final class DeliverySchedule {
  private static final int DELIVERY_BYTES = 512 << 10;

  /** One step for one shard. */
  private static final class Task {
    final Step step;
    final long epoch;
    final Set<Task> after = new HashSet<>();
    final List<Long> awaitedByRounds = new ArrayList<>();
    boolean done;

    Task(Step step, long epoch) {
      this.step = step;
      this.epoch = epoch;
    }
  }

  private static final class Lane {
    final long shard;
    final int group;
    final Deque<Task> tasks = new ArrayDeque<>();
    long epoch;
    boolean busy;

    /** The shard keeps tombstones until it hears that this step has landed. */
    long tombstonesUntilStep;

    long toldLandedStep;

    Lane(long shard, int group) {
      this.shard = shard;
      this.group = group;
    }
  }

  private final long collectionId;
  private final int sourceGroup;
  private final Map<Long, Lane> lanes = new TreeMap<>();
  private final Map<ByteString, Task> removals = new HashMap<>();

  /** For each round that is not done, how many tasks it waits for. */
  private final NavigableMap<Long, Integer> unfinished = new TreeMap<>();

  private long lastRound;

  public DeliverySchedule(long collectionId, int sourceGroup) {
    this.collectionId = collectionId;
    this.sourceGroup = sourceGroup;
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
    Set<Task> awaited = new HashSet<>();
    round.getAbsentIdsList().forEach(id -> addRemovalOf(id, awaited));
    for (ShardStep shardStep : round.getStepsList()) {
      Lane lane =
          lanes.computeIfAbsent(
              shardStep.getShard(), shard -> new Lane(shard, shardStep.getGroup()));
      Task task = new Task(shardStep.getStep(), round.getEpoch());
      for (Change change : task.step.getChangesList()) {
        ByteString id = change.getRecord().getId();
        if (change.getKind() == Change.Kind.KIND_INSERT) {
          addRemovalOf(id, task.after);
        } else if (change.getKind() != Change.Kind.KIND_UPDATE) {
          removals.put(id, task);
        }
        if (change.getKind() == Change.Kind.KIND_LEAVE) {
          lane.tombstonesUntilStep = StepNumbers.insertsAfter(task.step.getNumber());
        }
      }
      lane.tasks.add(task);
      awaited.add(task);
    }
    awaited.forEach(task -> task.awaitedByRounds.add(lastRound));
    if (!awaited.isEmpty()) {
      unfinished.put(lastRound, awaited.size());
    }
  }

  private void addRemovalOf(ByteString id, Set<Task> into) {
    Task removal = removals.isEmpty() ? null : removals.get(id);
    if (removal != null) {
      into.add(removal);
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
    // Shards come and go, so a lane lasts only while it has something to send.
    lanes
        .values()
        .removeIf(
            lane ->
                !lane.busy
                    && lane.tasks.isEmpty()
                    && lane.toldLandedStep >= lane.tombstonesUntilStep);
    List<Delivery> deliveries = new ArrayList<>();
    for (Lane lane : lanes.values()) {
      if (lane.busy) {
        continue;
      }
      List<Step> steps = readySteps(lane);
      boolean news = lane.toldLandedStep < Math.min(lane.tombstonesUntilStep, landedStep);
      if (!steps.isEmpty() || (clearTombstones && news)) {
        lane.busy = true;
        deliveries.add(
            Delivery.newBuilder()
                .setScope(
                    Scope.newBuilder()
                        .setGroup(lane.group)
                        .setCollectionId(collectionId)
                        .setEpoch(lane.epoch))
                .setShard(lane.shard)
                .setSourceGroup(sourceGroup)
                .addAllSteps(steps)
                .setLandedStep(landedStep)
                .build());
      }
    }
    return deliveries;
  }

  private static List<Step> readySteps(Lane lane) {
    List<Step> steps = new ArrayList<>();
    int bytes = 0;
    for (Task task : lane.tasks) {
      task.after.removeIf(removal -> removal.done);
      if (!task.after.isEmpty()
          || bytes >= DELIVERY_BYTES
          || (bytes > 0 && task.epoch != lane.epoch)) {
        break;
      }
      lane.epoch = task.epoch;
      steps.add(task.step);
      bytes += task.step.getSerializedSize();
    }
    return steps;
  }

  /** Records that the shard has committed this delivery. */
  public void confirm(Delivery delivery) {
    Lane lane = lane(delivery);
    lane.busy = false;
    lane.toldLandedStep = delivery.getLandedStep();
    for (int i = 0; i < delivery.getStepsCount(); i++) {
      Task task = lane.tasks.remove();
      task.done = true;
      if (!removals.isEmpty()) {
        task.step
            .getChangesList()
            .forEach(change -> removals.remove(change.getRecord().getId(), task));
      }
      for (long round : task.awaitedByRounds) {
        unfinished.computeIfPresent(round, (key, left) -> left == 1 ? null : left - 1);
      }
    }
  }

  /** Lets a failed delivery be sent again. The shard may or may not have committed it. */
  public void retry(Delivery delivery) {
    lane(delivery).busy = false;
  }

  private Lane lane(Delivery delivery) {
    return requireNonNull(lanes.get(delivery.getShard()));
  }

  /** Whether those of these rounds that were added are done. */
  public boolean isDelivered(long firstRound, long throughRound) {
    Long pending = unfinished.ceilingKey(firstRound);
    return pending == null || pending > throughRound;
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
