package io.quadshard.server.node;

import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.Backlog;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.FollowRequest;
import io.quadshard.proto.internal.HoldRequest;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.SendReply;
import io.quadshard.proto.internal.SendRequest;
import io.quadshard.proto.internal.Sweep;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.group.ChangedCollections;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.relay.Relay;
import io.quadshard.server.transfer.Sender;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;

/** A data group on this node: its replica, and the work that its leader does beside it. */
final class LocalGroup {

  private final int id;
  private final Replica<DataGroup, Receipt> replica;
  private final Peers peers;
  private final Consumer<WriteRequest> admission;
  private final Sender sender;
  private final Sweeper sweeper;
  private final Followers followers;
  private final Map<Long, Relay> relays = new ConcurrentHashMap<>();

  private final Nudges nudges;

  private final GroupStats stats = new GroupStats();
  private volatile Backlog backlog = Backlog.getDefaultInstance();

  // Used only by ticks, which look at no collection that is idle.
  private final ChangedCollections.Cursor seen = new ChangedCollections.Cursor();
  private final Set<Long> delivering = new TreeSet<>();

  LocalGroup(
      int id,
      Replica<DataGroup, Receipt> replica,
      Peers peers,
      Consumer<WriteRequest> admission,
      SweepTurns turns) {
    this.id = id;
    this.admission = admission;
    this.replica = replica;
    this.peers = peers;
    this.nudges = new Nudges(peers);
    this.sender = new Sender(replica, peers);
    this.sweeper = new Sweeper(replica, this::sweep, turns);
    this.followers = new Followers(id, replica, peers);
  }

  <T> T read(Function<DataGroup, T> reader) {
    return replica.read(reader);
  }

  <T> T peek(Function<DataGroup, T> reader) {
    return replica.peek(reader);
  }

  Replica<DataGroup, Receipt> replica() {
    return replica;
  }

  /** For what needs no fresh state, as it is checked again when it is applied. */
  private <T> T peekAsLeader(Function<DataGroup, T> reader) {
    if (!replica.isLeader()) {
      throw Errors.notLeader(id);
    }
    return replica.peek(reader);
  }

  CompletableFuture<Done> submit(DataCommand.Builder command) {
    return replica.submit(command.build()).thenApply(receipt -> Done.getDefaultInstance());
  }

  CompletableFuture<Done> release(Scope scope) {
    // A shard is not compacted while a handoff follows it.
    sender.tick();
    return submit(DataCommand.newBuilder().setRelease(scope));
  }

  SendReply send(SendRequest request) {
    return sender.send(request);
  }

  CompletableFuture<FollowReply> follow(FollowRequest request) {
    return followers.follow(request);
  }

  CompletableFuture<WriteReply> write(WriteRequest write) {
    long collectionId = write.getScope().getCollectionId();
    Relay relay = relayOf(collectionId);
    // A refusal says that nothing was stored, so a write that was gets none.
    if (peek(group -> group.collection(collectionId).ids().requests().find(write.getDigest()))
        .isEmpty()) {
      admission.accept(write);
      checkWritable(write, relay);
    }
    return edit(DataCommand.newBuilder().setWrite(write), collectionId, relay);
  }

  /** A sweep is admitted as a delete of its ids would be. */
  private CompletableFuture<WriteReply> sweep(Sweep sweep) {
    Relay relay = relayOf(sweep.getCollectionId());
    WriteRequest deletes =
        WriteRequest.newBuilder()
            .setScope(Scope.newBuilder().setCollectionId(sweep.getCollectionId()))
            .addAllDeletes(sweep.getIdsList())
            .build();
    admission.accept(deletes);
    checkWritable(deletes, relay);
    return edit(DataCommand.newBuilder().setSweep(sweep), sweep.getCollectionId(), relay);
  }

  /** Logs a change to the id table, and completes when it is in the shards. */
  private CompletableFuture<WriteReply> edit(
      DataCommand.Builder command, long collectionId, Relay relay) {
    return replica
        .submit(command.build())
        .thenCompose(
            receipt -> {
              CompletableFuture<Done> delivered =
                  relay.deliver(receipt.getFirstRound(), receipt.getLastRound());
              followers.wake(collectionId);
              return delivered.thenApply(done -> receipt.getReply());
            });
  }

  private void checkWritable(WriteRequest write, Relay relay) {
    long collectionId = write.getScope().getCollectionId();
    try {
      peek(group -> group.collection(collectionId).checkWritable());
    } catch (StatusRuntimeException e) {
      throw relay.trouble().map(Errors::blocked).orElse(e);
    }
    relay.checkReachable(() -> peek(group -> group.collection(collectionId).shardsOf(write)));
  }

  /** Completes when the writes logged so far are in their shards. */
  CompletableFuture<Done> flush(long collectionId) {
    long round = peekAsLeader(group -> group.collection(collectionId).ids().outbox().lastRound());
    return relayOf(collectionId).deliver(0, round);
  }

  /** Commits a turn of a transfer's hold, and if it pauses writes, drains the outbox. */
  CompletableFuture<Done> hold(HoldRequest hold) {
    CompletableFuture<Done> committed = submit(DataCommand.newBuilder().setHold(hold));
    return hold.getTurn() % 2 == 0
        ? committed
        : committed.thenCompose(done -> flush(hold.getScope().getCollectionId()));
  }

  private Relay relayOf(long collectionId) {
    Layout layout = peekAsLeader(group -> group.collection(collectionId).layout());
    return relay(layout);
  }

  private Relay relay(Layout layout) {
    return relays.computeIfAbsent(layout.id(), key -> new Relay(replica, peers, id, layout));
  }

  void tick() {
    followers.tick();
    if (!replica.isLeader()) {
      standDown();
      return;
    }
    try {
      lead();
    } catch (RuntimeException e) {
      // The changes that it had yet to note must not be lost.
      seen.reset();
      throw e;
    }
  }

  private void lead() {
    for (long collectionId : peek(group -> group.changes().read(seen))) {
      noteChange(collectionId);
    }
    delivering.removeIf(collectionId -> !tickRelay(collectionId));
    backlog = worstBacklog();
    sender.tick();
    sweeper.tick();
    nudges.tick();
  }

  private void noteChange(long collectionId) {
    Holding now =
        peek(group -> group.find(collectionId).map(hosted -> Holding.of(id, hosted))).orElse(null);
    stats.update(collectionId, now);
    nudges.update(collectionId, now);
    sweeper.schedule(collectionId, now == null ? Long.MAX_VALUE : now.sweepDueMillis());
    if (now != null && now.outboxBytes() > 0) {
      // An earlier leader may have left rounds that no write will come to push out.
      relay(now.layout());
    }
    delivering.add(collectionId);
  }

  /** Returns whether the collection's relay needs another tick. */
  private boolean tickRelay(long collectionId) {
    Relay relay = relays.get(collectionId);
    if (relay != null && !relay.tick()) {
      relays.remove(collectionId);
      return false;
    }
    return relay != null
        && (!relay.isIdle()
            || stats.of(collectionId).filter(now -> now.outboxBytes() > 0).isPresent());
  }

  /** The outbox that is most in trouble: one that cannot be delivered, or else the fullest. */
  private Backlog worstBacklog() {
    return delivering.stream()
        .flatMap(collectionId -> stats.of(collectionId).stream())
        .map(
            now ->
                Backlog.newBuilder()
                    .setCollection(now.layout().name())
                    .setBytes(now.outboxBytes())
                    .setObstacle(
                        Optional.ofNullable(relays.get(now.layout().id()))
                            .flatMap(Relay::trouble)
                            .orElse(""))
                    .build())
        .max(
            Comparator.comparing((Backlog outbox) -> !outbox.getObstacle().isEmpty())
                .thenComparingLong(Backlog::getBytes))
        .orElse(Backlog.getDefaultInstance());
  }

  private void standDown() {
    for (Long collectionId : List.copyOf(relays.keySet())) {
      Optional.ofNullable(relays.remove(collectionId)).ifPresent(Relay::close);
    }
    sender.closeAll();
    seen.reset();
    delivering.clear();
    backlog = Backlog.getDefaultInstance();
    stats.clear();
    nudges.clear();
    sweeper.clear();
  }

  /** Empty unless this node leads the group. It takes no lock. */
  GroupStats stats() {
    return stats;
  }

  /** Likewise. */
  Backlog backlog() {
    return backlog;
  }

  void checkInvariants() {
    peek(
        group -> {
          group.collections().forEach(Hosted::checkInvariants);
          return group;
        });
  }
}
