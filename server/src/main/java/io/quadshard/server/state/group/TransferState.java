package io.quadshard.server.state.group;

import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.StageHead;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransfersHead;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.shard.StagedShard;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One group's part in a collection's transfers: their stages, the one hold, and which have ended.
 */
public final class TransferState {
  /** One transfer's stages, by the id of the shard or the slice that they are for. */
  record Stages(Map<Long, StagedShard> shards, Map<Long, StagedSlice> slices) {
    Stages() {
      this(new TreeMap<>(), new TreeMap<>());
    }
  }

  private final Supplier<StagedShard> newShard;
  private final Supplier<StagedSlice> newSlice;
  private final NavigableMap<Long, Stages> stages = new TreeMap<>();

  // Kept so that a late call cannot bring a transfer back.
  private final NavigableSet<Long> ended = new TreeSet<>();
  private long endedBelow;

  private @Nullable Hold hold;

  /** Kept for groups that missed it. No transfer follows until they all have it. */
  private SwitchRequest lastSwitch = SwitchRequest.getDefaultInstance();

  TransferState(Supplier<StagedShard> newShard, Supplier<StagedSlice> newSlice) {
    this.newShard = newShard;
    this.newSlice = newSlice;
  }

  public Optional<Hold> hold() {
    return Optional.ofNullable(hold);
  }

  /** A transfer's switch, if it was the last one here. */
  public Optional<SwitchRequest> switchOf(long transfer) {
    return lastSwitch.getTransfer() == transfer ? Optional.of(lastSwitch) : Optional.empty();
  }

  /** Whether a transfer has switched or was aborted. */
  public boolean isOver(long transfer) {
    return transfer == 0
        || transfer < endedBelow
        || ended.contains(transfer)
        || lastSwitch.getTransfer() == transfer;
  }

  public void checkOpen(long transfer) {
    if (isOver(transfer)) {
      throw new TransferConflictException("transfer " + transfer + " is over");
    }
  }

  void stage(Chunk chunk) {
    checkOpen(chunk.getTransfer());
    Stages own = stages.computeIfAbsent(chunk.getTransfer(), id -> new Stages());
    // A sender waits for each chunk to commit, so one that is not the next is a repeat.
    if (chunk.hasSlice()) {
      StagedSlice slice = own.slices.computeIfAbsent(chunk.getTarget(), id -> newSlice.get());
      if (chunk.getNumber() == slice.chunks) {
        slice.add(chunk);
      }
    } else {
      StagedShard shard = own.shards.computeIfAbsent(chunk.getTarget(), id -> newShard.get());
      if (chunk.getNumber() == shard.nextChunk(chunk.getSource())) {
        shard.add(chunk);
      }
    }
  }

  public List<StagedShard> stagedShards(long transfer) {
    return List.copyOf(stages.getOrDefault(transfer, new Stages()).shards.values());
  }

  Stream<StagedSlice> stagedSlices() {
    return stages.values().stream().flatMap(own -> own.slices.values().stream());
  }

  void beginHold(HoldRequest request, Layout layout) {
    checkOpen(request.getTransfer());
    if (hold != null && hold.transfer() == request.getTransfer()) {
      return;
    }
    if (hold != null || layout.epoch() != request.getScope().getEpoch()) {
      throw new TransferConflictException("another transfer has yet to end, or came first");
    }
    hold = new Hold(request, new Transition(layout, request.getChange()), Set.of());
  }

  /** Records a switch, and gives up its stages. */
  Stages switchOver(SwitchRequest request) {
    lastSwitch = request;
    return Objects.requireNonNullElseGet(stages.remove(request.getTransfer()), Stages::new);
  }

  void end(EndRequest end) {
    long transfer = end.getTransfer();
    if (end.getUnlessSwitched() && switchOf(transfer).isPresent()) {
      return;
    }
    ended.add(transfer);
    endedBelow = Math.max(endedBelow, end.getEndedBelow());
    ended.headSet(endedBelow).clear();
    stages.keySet().removeIf(this::isOver);
    if (hold != null && hold.transfer() == transfer) {
      Set<Integer> stranded = new TreeSet<>(end.getStrandedGroupsList());
      if (!hold.strandedGroups().isEmpty()) {
        stranded.retainAll(hold.strandedGroups());
      }
      hold = stranded.isEmpty() ? null : new Hold(hold.request(), hold.transition(), stranded);
    }
    // A group that was only to join the collection can have missed an abort.
    if (hold != null && hold.transfer() < endedBelow) {
      hold = null;
    }
  }

  /**
   * The layout that writes go by. Until a hold ends that is the old one, which no group refuses,
   * and which gives the other keys the same shards.
   */
  Layout writeLayout(Layout current) {
    return hold != null && hold.strandedGroups().isEmpty() ? hold.transition().before() : current;
  }

  long approximateBytes() {
    return stages.values().stream()
        .mapToLong(
            own ->
                own.shards.values().stream().mapToLong(StagedShard::approximateBytes).sum()
                    + own.slices.values().stream()
                        .mapToLong(slice -> slice.ids.approximateBytes())
                        .sum())
        .sum();
  }

  TransfersHead head() {
    TransfersHead.Builder head =
        TransfersHead.newBuilder()
            .setLastSwitch(lastSwitch)
            .setEndedBelow(endedBelow)
            .addAllEnded(ended);
    if (hold != null) {
      head.setHold(hold.request())
          .setHeldLayout(hold.transition().before().store())
          .addAllStrandedGroups(hold.strandedGroups());
    }
    stages.forEach(
        (transfer, own) -> {
          own.shards
              .keySet()
              .forEach(id -> head.addStagesBuilder().setTransfer(transfer).setTarget(id));
          own.slices
              .keySet()
              .forEach(
                  id ->
                      head.addStagesBuilder().setTransfer(transfer).setTarget(id).setIsSlice(true));
        });
    return head.build();
  }

  /** Writes the stages that {@link #head} lists. */
  void save(SnapshotWriter out) {
    for (Stages own : stages.values()) {
      own.shards.values().forEach(shard -> shard.save(out));
      own.slices.values().forEach(slice -> slice.save(out));
    }
  }

  void load(TransfersHead head, SnapshotReader in) throws IOException {
    lastSwitch = head.getLastSwitch();
    endedBelow = head.getEndedBelow();
    ended.addAll(head.getEndedList());
    if (head.hasHold()) {
      hold =
          new Hold(
              head.getHold(),
              new Transition(Layout.of(head.getHeldLayout()), head.getHold().getChange()),
              new TreeSet<>(head.getStrandedGroupsList()));
    }
    for (StageHead stage : head.getStagesList()) {
      Stages own = stages.computeIfAbsent(stage.getTransfer(), id -> new Stages());
      if (stage.getIsSlice()) {
        own.slices.computeIfAbsent(stage.getTarget(), id -> newSlice.get()).load(in);
      } else {
        own.shards.computeIfAbsent(stage.getTarget(), id -> newShard.get()).load(in);
      }
    }
  }
}
