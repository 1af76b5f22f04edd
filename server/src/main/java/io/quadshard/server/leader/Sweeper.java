package io.quadshard.server.leader;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.Sweep;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Clock;
import io.quadshard.server.leader.relay.Blockage;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * The periodic task that removes one group's expired records and trims its journals. Reads hide
 * what has expired without it, so it only frees memory and tells watchers. A slice has one sweep at
 * a time, and the next starts when the shards have taken the last, so sweeps never fill an outbox.
 */
final class Sweeper {
  /**
   * A sweep takes this many records more than were put during the one before. So it outpaces any
   * writer, and otherwise the locks that queries wait for are held only briefly.
   */
  private static final int EXTRA_RECORDS = 1_000;

  /**
   * A sweep must pass over all that has expired in a blocked shard, so while there is one, sweeps
   * are few and large.
   */
  private static final long BLOCKED_PERIOD_MILLIS = 5_000;

  private record Due(long millis, long id) {}

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final Function<Sweep, CompletableFuture<?>> apply;
  private final SweepThrottle throttle;
  private final Function<SliceId, Blockage> blockages;
  private final Set<SliceId> busy = ConcurrentHashMap.newKeySet();

  // When each collection next needs a look. Used only by the leader's ticks.
  private long nextBlockedMillis;
  private final Map<Long, Due> dueById = new HashMap<>();
  private final NavigableSet<Due> soonestFirst =
      new TreeSet<>(Comparator.comparingLong(Due::millis).thenComparingLong(Due::id));

  /** {@code apply} completes when a sweep is in the shards, and may refuse it by throwing. */
  Sweeper(
      Replica<DataStateMachine, WriteReceipt> replica,
      Function<SliceId, Blockage> blockages,
      Function<Sweep, CompletableFuture<?>> apply,
      SweepThrottle throttle) {
    this.blockages = blockages;
    this.throttle = throttle;
    this.replica = replica;
    this.apply = apply;
  }

  /** Says when a collection next has something to remove; {@link Long#MAX_VALUE} for never. */
  void schedule(long id, long millis) {
    Optional.ofNullable(dueById.remove(id)).ifPresent(soonestFirst::remove);
    if (millis != Long.MAX_VALUE) {
      Due due = new Due(millis, id);
      dueById.put(id, due);
      soonestFirst.add(due);
    }
  }

  void clear() {
    dueById.clear();
    soonestFirst.clear();
  }

  /** Run on the leader. */
  @SuppressWarnings("FutureReturnValueIgnored") // A sweep handles its own failure.
  void tick() {
    long now = Clock.wallMillis();
    boolean blockedAreDue = now >= nextBlockedMillis;
    if (blockedAreDue) {
      nextBlockedMillis = now + BLOCKED_PERIOD_MILLIS;
    }
    for (Due due : soonestFirst.headSet(new Due(now, Long.MAX_VALUE))) {

      for (SliceId id : slicesOf(due.id)) {
        if ((blockedAreDue || blockages.apply(id).isEmpty())
            && test(id, ids -> ids.anyExpired(now))
            && busy.add(id)) {
          sweep(id, now, Long.MAX_VALUE);
        } else if (test(id, ids -> ids.journal().hasMuchToForget(now)) && busy.add(id)) {
          trimJournal(id);
        }
      }
    }
  }

  private List<SliceId> slicesOf(long collectionId) {
    return replica.readLocal(
        group ->
            group.find(collectionId).stream()
                .flatMap(collection -> collection.slices().stream())
                .map(slice -> new SliceId(collectionId, slice.slice().id()))
                .toList());
  }

  private boolean test(SliceId id, Predicate<IdTable> test) {
    return replica.readLocal(group -> id.in(group).map(SliceState::ids).filter(test).isPresent());
  }

  /**
   * Makes one sweep, and queues another if more had expired by that time. Whatever fails is left
   * for the next tick.
   */
  private CompletableFuture<?> sweep(SliceId id, long now, long versionBefore) {
    try {
      long version =
          replica.readLocal(
              group -> group.collection(id.collectionId()).slice(id.slice()).ids().lastVersion());
      List<ByteString> expired =
          sweepable(id, now, EXTRA_RECORDS + Math.max(0, version - versionBefore));
      if (expired.isEmpty()) {
        busy.remove(id);
        return CompletableFuture.completedFuture(false);
      }
      return apply
          .apply(
              Sweep.newBuilder()
                  .setCollectionId(id.collectionId())
                  .setSlice(id.slice())
                  .addAllIds(expired)
                  .build())
          .thenApply(done -> test(id, ids -> ids.anyExpired(now)))
          .whenComplete(
              (more, error) -> {
                if (error == null && more) {
                  throttle.add(() -> sweep(id, now, version));
                } else {
                  busy.remove(id);
                }
              });
    } catch (StatusRuntimeException e) {
      busy.remove(id);
      return CompletableFuture.failedFuture(e);
    }
  }

  /**
   * Passes over the records that are held, or whose shards are down, so that those stop no others
   * from being swept.
   */
  private List<ByteString> sweepable(SliceId id, long now, long most) {
    Blockage blockage = blockages.apply(id);
    return replica.readLocal(
        group -> {
          CollectionState collection = group.collection(id.collectionId());
          return collection
              .slice(id.slice())
              .ids()
              .expired(
                  now,
                  blockage.isEmpty() ? most : Long.MAX_VALUE,
                  key ->
                      !collection.isHeld(key) && !blockage.stops(key, collection.layout().map()));
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The next tick repeats a failure.
  private void trimJournal(SliceId id) {
    replica
        .submit(
            DataCommand.newBuilder()
                .setKeepJournal(
                    KeepJournal.newBuilder()
                        .setCollectionId(id.collectionId())
                        .setSlice(id.slice()))
                .build())
        .whenComplete((done, error) -> busy.remove(id));
  }
}
