package io.quadshard.server.leader;

import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Clock;
import io.quadshard.server.leader.transfer.Switchover;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.Hold;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;

/**
 * The writes that wait at one group's leader for a hold to end, and the watchdog of its holds. A
 * hold that lasts is finished or aborted from here, so it needs no coordinator to end.
 */
final class HeldWrites {
  /** After this long a write is refused, and its router tries again. */
  private static final long PARK_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Long enough for a last pass on a busy machine. */
  private static final long HOLD_NANOS = TimeUnit.SECONDS.toNanos(3);

  private record Parked(long collectionId, long sinceNanos, CompletableFuture<Boolean> retry) {}

  private record Watched(Hold hold, long sinceNanos, CompletableFuture<?> ending) {}

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Queue<Parked> parked = new ConcurrentLinkedQueue<>();

  /** By collection. Used only by ticks. */
  private final Map<Long, Watched> holds = new TreeMap<>();

  HeldWrites(Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers) {
    this.replica = replica;
    this.peers = peers;
  }

  /**
   * Completes when a write that was refused as busy should be tried again: at once, unless its
   * collection has a hold.
   */
  CompletableFuture<?> park(long collectionId) {
    Parked write = new Parked(collectionId, Clock.now(), new CompletableFuture<>());
    // Queued before the look, so that no release falls between the two.
    parked.add(write);
    if (holdOf(collectionId).isEmpty()) {
      wake(collectionId);
    }
    return write.retry;
  }

  private Optional<Hold> holdOf(long collectionId) {
    return replica.readLocal(
        group -> group.find(collectionId).flatMap(collection -> collection.transfers().hold()));
  }

  /** Called when a collection's hold may have ended. */
  void wake(long collectionId) {
    wake(write -> write.collectionId == collectionId);
  }

  private void wake(Predicate<Parked> which) {
    List<Parked> woken = new ArrayList<>();
    parked.removeIf(write -> which.test(write) && woken.add(write));
    woken.forEach(write -> write.retry.complete(true));
  }

  /** Called by the tick after a collection has changed. */
  void update(long collectionId) {
    Hold hold = holdOf(collectionId).orElse(null);
    Watched known = holds.get(collectionId);
    if (hold == null) {
      holds.remove(collectionId);
      wake(collectionId);
    } else if (known == null || known.hold.transfer() != hold.transfer()) {
      holds.put(
          collectionId, new Watched(hold, Clock.now(), CompletableFuture.completedFuture(true)));
    }
  }

  void tick() {
    wake(write -> Clock.now() - write.sinceNanos > PARK_NANOS);
    holds.replaceAll(
        (id, known) ->
            known.ending.isDone() && Clock.now() - known.sinceNanos > HOLD_NANOS
                ? new Watched(known.hold, Clock.now(), end(id, known.hold))
                : known);
  }

  private CompletableFuture<?> end(long collectionId, Hold hold) {
    Switchover switchover = new Switchover(peers, collectionId, hold.transfer(), 0);
    return switchover
        .resolve(hold.transition())
        .thenCompose(
            switched ->
                switched.isPresent()
                    ? switchover.complete(switched.get()).thenApply(done -> true)
                    : switchover.abandon(hold.transition()).thenApply(done -> true));
  }

  /** For when this replica no longer leads. */
  void clear() {
    holds.clear();
    wake(write -> true);
  }
}
