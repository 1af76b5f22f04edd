package io.quadshard.server.leader.relay;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Delivered;
import io.quadshard.cluster.proto.Deliveries;
import io.quadshard.cluster.proto.Delivery;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.Round;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.idtable.Outbox;
import io.quadshard.server.storage.DataFormat;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The outbox relay of one slice. It sends the outbox's rounds to their shards, and tells writers
 * when their rounds are done.
 */
public final class Relay {
  private static final Logger LOG = LoggerFactory.getLogger(Relay.class);
  private static final Duration DELIVERY_TIMEOUT = Duration.ofSeconds(10);

  /** How long a writer waits on a shard that keeps failing before it is told so. */
  private static final long FAILING_SHARD_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** A shard that has not taken a round after this many ticks counts as blocked. */
  private static final int OVERDUE_TICKS = 10;

  /**
   * Trimming the outbox, or clearing a shard's tombstones, costs a log entry, so it is done once in
   * this many ticks.
   */
  private static final int CLEAN_UP_TICKS = 10;

  /** Or sooner, if the outbox has grown to this. */
  private static final long CLEAN_UP_BYTES = 1 << 20;

  /** A call takes no more deliveries past this size. */
  private static final int CALL_BYTES = 4 << 20;

  /** {@code ids} is null for one that waits for whole rounds. */
  private record Waiter(
      long firstRound,
      long lastRound,
      @Nullable Supplier<Stream<ByteString>> ids,
      long sinceNanos,
      CompletableFuture<Done> done) {}

  private record ShardFailure(long sinceNanos, String why) {
    boolean isLasting() {
      return Clock.now() - sinceNanos > FAILING_SHARD_TIMEOUT_NANOS;
    }
  }

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final int group;
  private final long collectionId;
  private final int slice;
  private final String name;

  // All guarded by this. Futures are completed, and calls started, outside the lock.
  private final DeliverySchedule schedule;
  private final List<Waiter> waiters = new ArrayList<>();
  private final List<Delivery> failed = new ArrayList<>();
  private final Map<Long, ShardFailure> failures = new TreeMap<>();

  /** The last Delivered command, and its result; only {@link #tick} uses them. */
  private CompletableFuture<WriteReceipt> deliveredEntry =
      CompletableFuture.completedFuture(WriteReceipt.getDefaultInstance());

  private Delivered logged = Delivered.getDefaultInstance();
  private long ticks;

  /** The last round at each recent tick. */
  private final Deque<Long> roundsAtTicks = new ArrayDeque<>();

  private volatile Blockage blockage = Blockage.NONE;

  private volatile boolean closed;

  public Relay(
      Replica<DataStateMachine, WriteReceipt> replica,
      PeerClient peers,
      int group,
      Layout layout,
      int slice) {
    this.slice = slice;
    this.replica = replica;
    this.peers = peers;
    this.group = group;
    this.collectionId = layout.id();
    this.name = layout.name();
    this.schedule = new DeliverySchedule(collectionId, slice);
  }

  /**
   * Completes when these rounds, which must be committed, are in their shards, or at least their
   * changes to some ids.
   */
  public CompletableFuture<Done> deliver(
      long firstRound, long lastRound, @Nullable Supplier<Stream<ByteString>> ids) {
    pull();
    Waiter waiter = new Waiter(firstRound, lastRound, ids, Clock.now(), new CompletableFuture<>());
    synchronized (this) {
      waiters.add(waiter);
    }
    advance(false);
    if (closed) {
      close();
    }
    return waiter.done;
  }

  /**
   * Fails the waiting writers as not-leader. The next leader resumes the outbox where this one left
   * it.
   */
  public void close() {
    closed = true;
    takeWaiters(waiter -> true)
        .forEach(waiter -> waiter.done.completeExceptionally(NotLeaderException.deposed(group)));
  }

  /**
   * Repeats what failed, picks up what an earlier leader left, and trims the outbox.
   *
   * @return false if the slice is gone, and this relay with it
   */
  public boolean tick() {
    Optional<Long> outboxBytes = replica.readLocal(state -> outbox(state).map(Outbox::bytes));
    if (outboxBytes.isEmpty()) {
      // Whichever of the collection and the slice has gone, the router learns it from the layout.
      takeWaiters(waiter -> true)
          .forEach(
              waiter ->
                  waiter.done.completeExceptionally(
                      new StaleLayoutException("slice " + slice + " of '" + name + "' is gone")));
      return false;
    }
    pull();
    boolean mayReorder = replica.readLocal(DataStateMachine::format) > DataFormat.FIRST;
    Delivered.Builder delivered =
        Delivered.newBuilder().setCollectionId(collectionId).setSlice(slice);
    synchronized (this) {
      if (mayReorder) {
        schedule.allowReordering();
      }
      roundsAtTicks.add(schedule.lastRound());
      if (roundsAtTicks.size() > OVERDUE_TICKS) {
        schedule.setOverdue(roundsAtTicks.remove());
      }
      failed.forEach(schedule::retry);
      failed.clear();
      delivered.setRound(schedule.deliveredRound());
      if (schedule.isStuck()) {
        delivered.setThrough(schedule.lastRound()).addAllPendingRounds(schedule.pendingRounds());
      }
      noteBlockage();
    }
    boolean due = ++ticks % CLEAN_UP_TICKS == 0;
    if (due || outboxBytes.get() > CLEAN_UP_BYTES) {
      logDelivered(delivered.build());
    }
    advance(due);
    endBlockedWaits();
    return true;
  }

  private Optional<Outbox> outbox(DataStateMachine state) {
    return state
        .find(collectionId)
        .flatMap(collection -> collection.findSlice(slice))
        .map(found -> found.ids().outbox());
  }

  private synchronized void noteBlockage() {
    Map<Long, Blockage.Cause> causes = new TreeMap<>();
    for (long shard : schedule.blockedShards()) {
      ShardFailure failure = failures.get(shard);
      causes.put(
          shard,
          failure == null
              ? new Blockage.Cause(
                  "shard " + shard + " of '" + name + "' is slow to take its writes", false)
              : new Blockage.Cause(failure.why, failure.isLasting()));
    }
    blockage = causes.isEmpty() ? Blockage.NONE : new Blockage(causes, schedule.blockedIds());
  }

  public Blockage blockage() {
    return blockage;
  }

  /** Whether it has nothing to send or repeat, and no writer waits. */
  public synchronized boolean isIdle() {
    return waiters.isEmpty() && schedule.isIdle() && blockage.isEmpty();
  }

  /**
   * Logs that the outbox may drop rounds. A command that fails is repeated, as a full outbox takes
   * no write that would cause another.
   */
  private void logDelivered(Delivered delivered) {
    if ((delivered.getRound() + delivered.getThrough() > 0 && !delivered.equals(logged))
        || deliveredEntry.isCompletedExceptionally()) {
      logged = delivered;
      deliveredEntry = replica.submit(DataCommand.newBuilder().setDelivered(delivered).build());
    }
  }

  private void pull() {
    long known;
    synchronized (this) {
      known = schedule.lastRound();
    }
    List<Round> rounds =
        replica.readLocal(
            state -> outbox(state).map(outbox -> outbox.after(known)).orElse(List.of()));
    synchronized (this) {
      rounds.forEach(schedule::add);
    }
  }

  private void advance(boolean clearTombstones) {
    List<Delivery> deliveries;
    List<Waiter> finished;
    synchronized (this) {
      deliveries = schedule.next(clearTombstones);
      finished = takeWaiters(waiter -> schedule.isDelivered(waiter.firstRound, waiter.lastRound));
    }
    // A delivery serves many writers, so it must not die with the call that happened to start it.
    Context.ROOT.run(
        () ->
            deliveries.stream()
                .collect(
                    Collectors.groupingBy(
                        delivery -> delivery.getScope().getGroup(),
                        TreeMap::new,
                        Collectors.toList()))
                .forEach((target, all) -> cut(all).forEach(some -> send(target, some))));
    finished.forEach(waiter -> waiter.done.complete(Done.getDefaultInstance()));
  }

  private static List<List<Delivery>> cut(List<Delivery> deliveries) {
    List<List<Delivery>> calls = new ArrayList<>();
    long bytes = 0;
    for (Delivery delivery : deliveries) {
      if (calls.isEmpty() || bytes >= CALL_BYTES) {
        calls.add(new ArrayList<>());
        bytes = 0;
      }
      calls.get(calls.size() - 1).add(delivery);
      bytes += delivery.getSerializedSize();
    }
    return calls;
  }

  /** Sends deliveries for one group's shards in one call. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void send(int target, List<Delivery> deliveries) {
    CompletableFuture<Done> together =
        peers.call(
            target,
            ShardServiceGrpc.getDeliverAllMethod(),
            Deliveries.newBuilder().addAllDeliveries(deliveries).build(),
            DELIVERY_TIMEOUT);
    Futures.recover(
            together,
            error ->
                error.getStatus().getCode() == Status.Code.UNIMPLEMENTED
                    ? sendSingly(target, deliveries)
                    : together)
        .whenComplete(
            (done, error) -> {
              for (Delivery delivery : deliveries) {
                if (error == null || isRetired(delivery)) {
                  confirmed(delivery);
                } else {
                  failed(delivery, error);
                }
              }
              advance(false);
            });
  }

  /** For a leader of format version 1. */
  private CompletableFuture<Done> sendSingly(int target, List<Delivery> deliveries) {
    return Futures.all(
            deliveries,
            delivery ->
                peers.call(target, ShardServiceGrpc.getDeliverMethod(), delivery, DELIVERY_TIMEOUT))
        .thenApply(all -> Done.getDefaultInstance());
  }

  /**
   * Whether the shard has given way to others. It had all of its steps by then, and its group may
   * be gone.
   */
  private boolean isRetired(Delivery delivery) {
    try {
      return replica
          .readLocal(state -> state.find(collectionId).map(CollectionState::layout))
          .filter(
              layout ->
                  layout.epoch() > delivery.getScope().getEpoch()
                      && layout.map().shards().stream()
                          .noneMatch(shard -> shard.id() == delivery.getShard()))
          .isPresent();
    } catch (StatusRuntimeException closing) {
      return false;
    }
  }

  private synchronized void confirmed(Delivery delivery) {
    schedule.confirm(delivery);
    if (failures.remove(delivery.getShard()) != null) {
      noteBlockage();
    }
  }

  private synchronized void failed(Delivery delivery, Throwable error) {
    failed.add(delivery);
    schedule.fail(delivery);
    String why = "shard " + delivery.getShard() + " of '" + name + "': " + Errors.describe(error);
    if (failures.putIfAbsent(delivery.getShard(), new ShardFailure(Clock.now(), why)) == null) {
      LOG.debug("Delivery will be repeated to {}", why);
      noteBlockage();
    }
  }

  /**
   * A write that only shares a round with a blocked one is done. One that is blocked itself fails
   * after a while.
   */
  private void endBlockedWaits() {
    if (blockage.isEmpty()) {
      return;
    }
    takeWaiters(
            waiter ->
                waiter.ids != null
                    && waiter.ids.get().allMatch(id -> schedule.isDelivered(id, waiter.lastRound)))
        .forEach(waiter -> waiter.done.complete(Done.getDefaultInstance()));
    blockage
        .lastingCause()
        .ifPresent(
            why ->
                takeWaiters(waiter -> Clock.now() - waiter.sinceNanos > FAILING_SHARD_TIMEOUT_NANOS)
                    .forEach(
                        waiter ->
                            waiter.done.completeExceptionally(
                                new GroupUnavailableException(
                                    "the write is logged, and waits for " + why, true))));
  }

  private synchronized List<Waiter> takeWaiters(Predicate<Waiter> which) {
    List<Waiter> taken = new ArrayList<>();
    waiters.removeIf(waiter -> which.test(waiter) && taken.add(waiter));
    return taken;
  }
}
