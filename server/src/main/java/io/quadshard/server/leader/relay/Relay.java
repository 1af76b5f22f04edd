package io.quadshard.server.leader.relay;

import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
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
import io.quadshard.server.state.group.DataStateMachine;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The outbox relay of one collection in one group. It sends the outbox's rounds to their shards,
 * and tells writers when their rounds are done.
 */
public final class Relay {
  private static final Logger LOG = LoggerFactory.getLogger(Relay.class);
  private static final Duration DELIVERY_TIMEOUT = Duration.ofSeconds(10);

  /** How long a writer waits on a shard that keeps failing before it is told so. */
  private static final long FAILING_SHARD_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final int FAILING_SHARD_BACKOFF_MILLIS = 20;

  /**
   * Trimming the outbox, or clearing a shard's tombstones, costs a log entry, so it is done once in
   * this many ticks.
   */
  private static final int CLEAN_UP_TICKS = 10;

  /** Or sooner, if the outbox has grown to this. */
  private static final long CLEAN_UP_BYTES = 1 << 20;

  /** A call takes no more deliveries past this size. */
  private static final int CALL_BYTES = 4 << 20;

  private record Waiter(
      long firstRound, long lastRound, long sinceNanos, CompletableFuture<Done> done) {}

  private record ShardFailure(long sinceNanos, String why) {
    boolean isLasting() {
      return Clock.now() - sinceNanos > FAILING_SHARD_TIMEOUT_NANOS;
    }
  }

  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final int group;
  private final long collectionId;
  private final String name;

  // All guarded by this. Futures are completed, and calls started, outside the lock.
  private final DeliverySchedule schedule;
  private final List<Waiter> waiters = new ArrayList<>();
  private final List<Delivery> failed = new ArrayList<>();
  private final Map<Long, ShardFailure> failures = new TreeMap<>();

  /** The last Delivered command, and the round that it named; only {@link #tick} uses them. */
  private CompletableFuture<WriteReceipt> deliveredEntry =
      CompletableFuture.completedFuture(WriteReceipt.getDefaultInstance());

  private long loggedRound;
  private long ticks;

  private volatile boolean closed;

  public Relay(
      Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers, int group, Layout layout) {
    this.replica = replica;
    this.peers = peers;
    this.group = group;
    this.collectionId = layout.id();
    this.name = layout.name();
    this.schedule = new DeliverySchedule(collectionId, group);
  }

  /** Completes when these rounds, which must be committed, are in their shards. */
  public CompletableFuture<Done> deliver(long firstRound, long lastRound) {
    pull();
    Waiter waiter = new Waiter(firstRound, lastRound, Clock.now(), new CompletableFuture<>());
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
   * @return false if the collection is gone, and this relay with it
   */
  public boolean tick() {
    Optional<Long> outboxBytes =
        replica.readLocal(
            state -> state.find(collectionId).map(collection -> collection.ids().outbox().bytes()));
    if (outboxBytes.isEmpty()) {
      takeWaiters(waiter -> true)
          .forEach(waiter -> waiter.done.completeExceptionally(Errors.noSuchCollection(name)));
      return false;
    }
    pull();
    long delivered;
    synchronized (this) {
      failed.forEach(schedule::retry);
      failed.clear();
      delivered = schedule.deliveredRound();
    }
    boolean cleanUp = ++ticks % CLEAN_UP_TICKS == 0 || outboxBytes.get() > CLEAN_UP_BYTES;
    if (cleanUp) {
      logDelivered(delivered);
    }
    advance(cleanUp);
    failBlockedWaiters();
    return true;
  }

  /** Whether it has nothing to send or repeat, and no writer waits. */
  public synchronized boolean isIdle() {
    return waiters.isEmpty() && schedule.isIdle();
  }

  /**
   * Logs that the outbox may drop rounds. A command that fails is repeated, as a full outbox takes
   * no write that would cause another.
   */
  private void logDelivered(long round) {
    if (round > loggedRound || deliveredEntry.isCompletedExceptionally()) {
      loggedRound = round;
      Delivered.Builder delivered =
          Delivered.newBuilder().setCollectionId(collectionId).setRound(round);
      deliveredEntry = replica.submit(DataCommand.newBuilder().setDelivered(delivered).build());
    }
  }

  /**
   * Refuses a write that needs a shard which is failing its deliveries. Once logged, a move out of
   * that shard would block all later writes to the shard that it moves into.
   *
   * @param shards the write's shards; asked for only if some shard is failing
   */
  public void checkReachable(Supplier<Set<Long>> shards) {
    Map<Long, ShardFailure> failing;
    synchronized (this) {
      if (failures.isEmpty()) {
        return;
      }
      failing = new TreeMap<>(failures);
    }
    failing.keySet().retainAll(shards.get());
    if (!failing.isEmpty()) {
      ShardFailure failure = failing.values().iterator().next();
      throw failure.isLasting()
          ? new GroupUnavailableException(failure.why, false)
          : new BusyException(failure.why, FAILING_SHARD_BACKOFF_MILLIS);
    }
  }

  /** Why a shard is not taking deliveries, if one has not for a while. */
  public synchronized Optional<String> failure() {
    return failures.values().stream()
        .filter(ShardFailure::isLasting)
        .map(ShardFailure::why)
        .findFirst();
  }

  private void pull() {
    long known;
    synchronized (this) {
      known = schedule.lastRound();
    }
    List<Round> rounds =
        replica.readLocal(
            state ->
                state
                    .find(collectionId)
                    .map(collection -> collection.ids().outbox().after(known))
                    .orElse(List.of()));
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
              if (error == null) {
                deliveries.forEach(this::confirmed);
                advance(false);
              } else {
                deliveries.forEach(delivery -> failed(delivery, error));
              }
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

  private synchronized void confirmed(Delivery delivery) {
    schedule.confirm(delivery);
    failures.remove(delivery.getShard());
  }

  private synchronized void failed(Delivery delivery, Throwable error) {
    failed.add(delivery);
    String why = "shard " + delivery.getShard() + " of '" + name + "': " + Errors.describe(error);
    if (failures.putIfAbsent(delivery.getShard(), new ShardFailure(Clock.now(), why)) == null) {
      LOG.debug("Delivery will be repeated to {}", why);
    }
  }

  private void failBlockedWaiters() {
    failure()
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
