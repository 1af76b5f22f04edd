package io.quadshard.server.leader;

import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.Sweep;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.server.leader.relay.Relay;
import io.quadshard.server.leader.transfer.TransferSender;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.ChangedCollections;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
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

/**
 * The leader's role in one data group on this node. It admits and logs writes, and runs the relays,
 * the sweeper, the journal reads, the load reports and the transfer sender. It exists on followers
 * too, and is idle there.
 */
public final class GroupLeader {

  private final int id;
  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Consumer<WriteRequest> admission;
  private final TransferSender sender;
  private final Sweeper sweeper;
  private final JournalReads journalReads;
  private final Map<Long, Relay> relays = new ConcurrentHashMap<>();

  private final LoadReporter loadReporter;

  private final GroupStats stats = new GroupStats();
  private volatile Backlog backlog = Backlog.getDefaultInstance();

  // Used only by ticks, which look at no collection that is idle.
  private final ChangedCollections.Cursor seen = new ChangedCollections.Cursor();
  private final Set<Long> delivering = new TreeSet<>();

  public GroupLeader(
      int id,
      Replica<DataStateMachine, WriteReceipt> replica,
      PeerClient peers,
      Consumer<WriteRequest> admission,
      SweepThrottle throttle) {
    this.id = id;
    this.admission = admission;
    this.replica = replica;
    this.peers = peers;
    this.loadReporter = new LoadReporter(peers);
    this.sender = new TransferSender(replica, peers);
    this.sweeper = new Sweeper(replica, this::sweep, throttle);
    this.journalReads = new JournalReads(id, replica, peers);
  }

  public <T> T readLinearizable(Function<DataStateMachine, T> reader) {
    return replica.readLinearizable(reader);
  }

  public <T> T readLocal(Function<DataStateMachine, T> reader) {
    return replica.readLocal(reader);
  }

  public Replica<DataStateMachine, WriteReceipt> replica() {
    return replica;
  }

  /**
   * Reads the leader's local state. It is for checks that need no fresh state, as they are repeated
   * when the command is applied.
   */
  private <T> T readAsLeader(Function<DataStateMachine, T> reader) {
    replica.checkLeader();
    return replica.readLocal(reader);
  }

  public CompletableFuture<Done> submit(DataCommand.Builder command) {
    return replica.submit(command.build()).thenApply(receipt -> Done.getDefaultInstance());
  }

  public CompletableFuture<Done> release(Scope scope) {
    // Closes finished copies first, as a shard is not compacted while it is being copied.
    sender.tick();
    return submit(DataCommand.newBuilder().setRelease(scope));
  }

  public SendReply send(SendRequest request) {
    return sender.send(request);
  }

  public CompletableFuture<FollowReply> follow(FollowRequest request) {
    return journalReads.follow(request);
  }

  /** Logs a write, and completes when it is in the id table and in its shards. */
  public CompletableFuture<WriteReply> write(WriteRequest write) {
    long collectionId = write.getScope().getCollectionId();
    // A refusal promises that nothing was stored, so a retry of a stored write skips admission.
    if (readAsLeader(
            group -> group.collection(collectionId).ids().dedupCache().find(write.getDigest()))
        .isEmpty()) {
      admit(write);
    }
    return commit(DataCommand.newBuilder().setWrite(write), collectionId);
  }

  /** A sweep is admitted as a delete of its ids would be. */
  private CompletableFuture<WriteReply> sweep(Sweep sweep) {
    replica.checkLeader();
    admit(
        WriteRequest.newBuilder()
            .setScope(Scope.newBuilder().setCollectionId(sweep.getCollectionId()))
            .addAllDeletes(sweep.getIdsList())
            .build());
    return commit(DataCommand.newBuilder().setSweep(sweep), sweep.getCollectionId());
  }

  /**
   * Throws if the node is out of disk or heap, the collection takes no writes, or one of the
   * write's shards is down.
   */
  private void admit(WriteRequest write) {
    admission.accept(write);
    long collectionId = write.getScope().getCollectionId();
    Relay relay = relays.get(collectionId);
    try {
      readLocal(group -> group.collection(collectionId).checkWritable());
    } catch (BusyException e) {
      // Waiting is no remedy if the cause is a shard that stays down.
      Optional<String> lasting = relay == null ? Optional.empty() : relay.failure();
      throw lasting.isPresent() ? new GroupUnavailableException(lasting.get(), false) : e;
    }
    if (relay != null) {
      relay.checkReachable(
          () -> readLocal(group -> group.collection(collectionId).shardsOf(write)));
    }
  }

  /** Logs a change to the id table, and completes when it is in the shards. */
  private CompletableFuture<WriteReply> commit(DataCommand.Builder command, long collectionId) {
    return replica
        .submit(command.build())
        .thenCompose(
            receipt -> {
              CompletableFuture<Done> delivered = deliver(receipt, collectionId);
              journalReads.wake(collectionId);
              return delivered.thenApply(done -> receipt.getReply());
            });
  }

  private CompletableFuture<Done> deliver(WriteReceipt receipt, long collectionId) {
    // The write made no round if it changed nothing, or changed the shards directly.
    if (receipt.getFirstRound() > receipt.getLastRound()) {
      return CompletableFuture.completedFuture(Done.getDefaultInstance());
    }
    if (!replica.isLeader()) {
      throw NotLeaderException.deposed(id);
    }
    return relay(readLocal(group -> group.collection(collectionId).layout()))
        .deliver(receipt.getFirstRound(), receipt.getLastRound());
  }

  /** Completes when the writes logged so far are in their shards. */
  public CompletableFuture<Done> flush(long collectionId) {
    long round = readAsLeader(group -> group.collection(collectionId).ids().outbox().lastRound());
    return relayOf(collectionId).deliver(0, round);
  }

  /** Pauses or resumes writes for a transfer. A pause also drains the outbox. */
  public CompletableFuture<Done> hold(HoldRequest hold) {
    CompletableFuture<Done> committed = submit(DataCommand.newBuilder().setHold(hold));
    return !HoldState.decode(hold.getHoldState()).writesPaused()
        ? committed
        : committed.thenCompose(done -> flush(hold.getScope().getCollectionId()));
  }

  private Relay relayOf(long collectionId) {
    Layout layout = readAsLeader(group -> group.collection(collectionId).layout());
    return relay(layout);
  }

  private Relay relay(Layout layout) {
    return relays.computeIfAbsent(layout.id(), key -> new Relay(replica, peers, id, layout));
  }

  public void tick() {
    journalReads.tick();
    if (!replica.isLeader()) {
      clearLeaderState();
      return;
    }
    try {
      lead();
    } catch (RuntimeException e) {
      // The changes that this tick did not reach must not be lost.
      seen.reset();
      throw e;
    }
  }

  private void lead() {
    for (long collectionId : readLocal(group -> group.changes().read(seen))) {
      noteChange(collectionId);
    }
    delivering.removeIf(collectionId -> !tickRelay(collectionId));
    backlog = worstBacklog();
    sender.tick();
    sweeper.tick();
    loadReporter.tick();
  }

  private void noteChange(long collectionId) {
    CollectionStats now =
        readLocal(
                group ->
                    group.find(collectionId).map(collection -> CollectionStats.of(id, collection)))
            .orElse(null);
    stats.update(collectionId, now);
    loadReporter.update(collectionId, now);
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

  /** The worst outbox: one that cannot be delivered, or else the fullest. */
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
                            .flatMap(Relay::failure)
                            .orElse(""))
                    .build())
        .max(
            Comparator.comparing((Backlog outbox) -> !outbox.getObstacle().isEmpty())
                .thenComparingLong(Backlog::getBytes))
        .orElse(Backlog.getDefaultInstance());
  }

  private void clearLeaderState() {
    for (Long collectionId : List.copyOf(relays.keySet())) {
      Optional.ofNullable(relays.remove(collectionId)).ifPresent(Relay::close);
    }
    sender.closeAll();
    seen.reset();
    delivering.clear();
    backlog = Backlog.getDefaultInstance();
    stats.clear();
    loadReporter.clear();
    sweeper.clear();
  }

  /** Empty unless this node leads the group. It takes no lock. */
  public GroupStats stats() {
    return stats;
  }

  /** The group's worst outbox; empty unless this node leads the group. It takes no lock. */
  public Backlog backlog() {
    return backlog;
  }

  public void checkInvariants() {
    readLocal(
        group -> {
          group.collections().forEach(CollectionState::checkInvariants);
          return group;
        });
  }
}
