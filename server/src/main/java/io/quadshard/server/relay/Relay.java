package io.quadshard.server.relay;

import io.grpc.Context;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Delivered;
import io.quadshard.proto.internal.Delivery;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.Round;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends one collection's outbox to its shards, and tells writers when their rounds are done. */
public final class Relay {
  private static final Logger LOG = LoggerFactory.getLogger(Relay.class);
  private static final Duration DELIVERY_TIMEOUT = Duration.ofSeconds(10);

  /** How long a writer waits on a shard that keeps failing before it is told so. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(2);

  /**
   * Each note to the outbox or to a shard costs a log entry, so they go out once in this many
   * ticks.
   */
  private static final int TIDY_TICKS = 10;

  /** Or sooner, if the outbox has grown to this. */
  private static final long TIDY_BYTES = 1 << 20;

  private record Waiter(
      long firstRound, long lastRound, long sinceNanos, CompletableFuture<Done> done) {}

  private record Trouble(long sinceNanos, String why) {
    boolean isLasting() {
      return Timeline.now() - sinceNanos > PATIENCE_NANOS;
    }
  }

  private final Replica<DataGroup, Receipt> replica;
  private final Peers peers;
  private final int group;
  private final long collectionId;
  private final String name;

  // All guarded by this. Futures are completed, and calls started, outside the lock.
  private final DeliverySchedule schedule;
  private final List<Waiter> waiters = new ArrayList<>();
  private final List<Delivery> failed = new ArrayList<>();
  private final Map<Long, Trouble> troubles = new TreeMap<>();

  /** The last note to the outbox, and the round that it gave; only {@link #tick} uses them. */
  private CompletableFuture<Receipt> note =
      CompletableFuture.completedFuture(Receipt.getDefaultInstance());

  private long notedRound;
  private long ticks;

  private volatile boolean closed;

  public Relay(Replica<DataGroup, Receipt> replica, Peers peers, int group, Layout layout) {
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
    Waiter waiter = new Waiter(firstRound, lastRound, Timeline.now(), new CompletableFuture<>());
    synchronized (this) {
      waiters.add(waiter);
    }
    advance(false);
    if (closed) {
      close();
    }
    return waiter.done;
  }

  /** Sends the writers to the next leader, which takes the outbox up where this one left it. */
  public void close() {
    closed = true;
    takeWaiters(waiter -> true)
        .forEach(waiter -> waiter.done.completeExceptionally(Errors.notLeader(group)));
  }

  /**
   * Repeats what failed, picks up what an earlier leader left, and lets the outbox forget.
   *
   * @return false if the collection is gone, and this relay with it
   */
  public boolean tick() {
    Optional<Long> outboxBytes =
        replica.peek(
            state -> state.find(collectionId).map(hosted -> hosted.ids().outbox().bytes()));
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
    boolean tidy = ++ticks % TIDY_TICKS == 0 || outboxBytes.get() > TIDY_BYTES;
    if (tidy) {
      logDelivered(delivered);
    }
    advance(tidy);
    failImpatientWaiters();
    return true;
  }

  /** Whether it has nothing to send or repeat, and no writer waits. */
  public synchronized boolean isIdle() {
    return waiters.isEmpty() && schedule.isIdle();
  }

  /** A note that fails is repeated, as a full outbox takes no write that would bring another. */
  private void logDelivered(long round) {
    if (round > notedRound || note.isCompletedExceptionally()) {
      notedRound = round;
      Delivered.Builder delivered =
          Delivered.newBuilder().setCollectionId(collectionId).setRound(round);
      note = replica.submit(DataCommand.newBuilder().setDelivered(delivered).build());
    }
  }

  /**
   * Refuses a write that needs a shard which is failing its deliveries. Once logged, a move out of
   * that shard would hold up all later writes to the shard that it moves into.
   *
   * @param shards the write's shards; asked for only if some shard is failing
   */
  public void checkReachable(Supplier<Set<Long>> shards) {
    Map<Long, Trouble> failing;
    synchronized (this) {
      if (troubles.isEmpty()) {
        return;
      }
      failing = new TreeMap<>(troubles);
    }
    failing.keySet().retainAll(shards.get());
    if (!failing.isEmpty()) {
      Trouble trouble = failing.values().iterator().next();
      throw trouble.isLasting() ? Errors.blocked(trouble.why) : Errors.notNow(trouble.why);
    }
  }

  /** Why a shard is not taking deliveries, if one has not for a while. */
  public synchronized Optional<String> trouble() {
    return troubles.values().stream().filter(Trouble::isLasting).map(Trouble::why).findFirst();
  }

  private void pull() {
    long known;
    synchronized (this) {
      known = schedule.lastRound();
    }
    List<Round> rounds =
        replica.peek(
            state ->
                state
                    .find(collectionId)
                    .map(hosted -> hosted.ids().outbox().after(known))
                    .orElse(List.of()));
    synchronized (this) {
      rounds.forEach(schedule::add);
    }
  }

  private void advance(boolean clearGhosts) {
    List<Delivery> deliveries;
    List<Waiter> finished;
    synchronized (this) {
      deliveries = schedule.next(clearGhosts);
      finished = takeWaiters(waiter -> schedule.isDelivered(waiter.firstRound, waiter.lastRound));
    }
    // A delivery serves many writers, so it must not die with the call that happened to start it.
    Context.ROOT.run(() -> deliveries.forEach(this::send));
    finished.forEach(waiter -> waiter.done.complete(Done.getDefaultInstance()));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
  private void send(Delivery delivery) {
    peers
        .call(
            delivery.getScope().getGroup(),
            ShardServiceGrpc.getDeliverMethod(),
            delivery,
            DELIVERY_TIMEOUT)
        .whenComplete(
            (done, error) -> {
              if (error == null) {
                confirmed(delivery);
                advance(false);
              } else {
                failed(delivery, error);
              }
            });
  }

  private synchronized void confirmed(Delivery delivery) {
    schedule.confirm(delivery);
    troubles.remove(delivery.getShard());
  }

  private synchronized void failed(Delivery delivery, Throwable error) {
    failed.add(delivery);
    String why = "shard " + delivery.getShard() + " of '" + name + "': " + Errors.describe(error);
    if (troubles.putIfAbsent(delivery.getShard(), new Trouble(Timeline.now(), why)) == null) {
      LOG.debug("Delivery will be repeated to {}", why);
    }
  }

  private void failImpatientWaiters() {
    trouble()
        .ifPresent(
            why ->
                takeWaiters(waiter -> Timeline.now() - waiter.sinceNanos > PATIENCE_NANOS)
                    .forEach(
                        waiter ->
                            waiter.done.completeExceptionally(
                                Errors.blocked("the write is logged, and waits for " + why))));
  }

  private synchronized List<Waiter> takeWaiters(Predicate<Waiter> which) {
    List<Waiter> taken = new ArrayList<>();
    waiters.removeIf(waiter -> which.test(waiter) && taken.add(waiter));
    return taken;
  }
}
