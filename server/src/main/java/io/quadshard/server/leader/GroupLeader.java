package io.quadshard.server.leader;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.Sweep;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.server.leader.hook.GroupHooks;
import io.quadshard.server.leader.relay.Blockage;
import io.quadshard.server.leader.transfer.TransferSender;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.ChangedCollections;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The leader's role in one data group on this node. It admits and logs writes, and runs the relays,
 * the sweeper, the journal reads, the hooks, the load reports and its part in transfers. It exists
 * on followers too, and is idle there.
 */
public final class GroupLeader {
  private final int id;
  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Consumer<WriteRequest> admission;
  private final TransferSender sender;
  private final Sweeper sweeper;
  private final JournalReads journalReads;
  private final Relays relays;
  private final GroupHooks hooks;
  private final Executor background;
  private final HeldWrites held;
  private final LoadReporter loadReporter;
  private final GroupStats stats = new GroupStats();

  /** Used only by ticks, which look at no collection that is idle. */
  private final ChangedCollections.Cursor seen = new ChangedCollections.Cursor();

  public GroupLeader(
      int id,
      Replica<DataStateMachine, WriteReceipt> replica,
      PeerClient peers,
      Consumer<WriteRequest> admission,
      SweepThrottle throttle,
      Webhooks webhooks,
      Executor background) {
    this.background = background;
    this.hooks = new GroupHooks(replica, peers, webhooks, background);
    this.id = id;
    this.admission = admission;
    this.replica = replica;
    this.peers = peers;
    this.loadReporter = new LoadReporter(peers);
    this.sender = new TransferSender(replica, peers);
    this.relays = new Relays(id, replica, peers);
    this.held = new HeldWrites(replica, peers);
    this.sweeper = new Sweeper(replica, relays::blockage, this::sweep, throttle);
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

  /**
   * Refuses a step of a transfer until this group's log is of format 2. A coordinator of format 1
   * is refused too, and so starts nothing.
   */
  public GroupLeader checkUpgraded() {
    if (readAsLeader(DataStateMachine::format) == DataFormat.FIRST) {
      throw new TransferConflictException("transfers wait until every node is upgraded");
    }
    return this;
  }

  /** Logs a command that may end a collection's hold. */
  public CompletableFuture<Done> release(long collectionId, DataCommand.Builder command) {
    return submit(command)
        .whenComplete(
            (done, error) -> {
              held.wake(collectionId);
              journalReads.wake(collectionId);
            });
  }

  /** Logs a transfer's chunk, unless the node has no room for a put. */
  public CompletableFuture<Done> stage(Chunk chunk) {
    admission.accept(WriteRequest.newBuilder().addPuts(StoredRecord.getDefaultInstance()).build());
    return submit(DataCommand.newBuilder().setChunk(chunk));
  }

  public GroupHooks hooks() {
    return hooks;
  }

  public SendReply send(SendRequest request) {
    return sender.send(request);
  }

  public CompletableFuture<FollowReply> follow(FollowRequest request) {
    return journalReads.follow(request);
  }

  /**
   * Logs a write, and completes when it is in the id table and in its shards. One that is held
   * waits here, which spares it a router's back-off.
   */
  public CompletableFuture<WriteReply> write(WriteRequest write) {
    return Futures.recover(
        Futures.start(() -> attempt(write)),
        error ->
            error instanceof BusyException
                ? held.park(write.getScope().getCollectionId())
                    .thenCompose(released -> attempt(write))
                : CompletableFuture.failedFuture(error));
  }

  private CompletableFuture<WriteReply> attempt(WriteRequest write) {
    Supplier<Stream<ByteString>> ids = () -> SliceState.idsOf(write);
    Admitted admitted =
        readAsLeader(
            group -> {
              SliceState slice = group.slice(write.getScope(), ids);
              SliceId id = new SliceId(write.getScope().getCollectionId(), slice.slice().id());
              // A refusal promises that nothing was stored, so a retry of a stored write skips
              // admission.
              return slice.ids().dedupCache().find(write.getDigest()).isEmpty()
                  ? admit(group, id, write)
                  : new Admitted(id, Optional.empty());
            });
    return commit(DataCommand.newBuilder().setWrite(write), admitted, ids);
  }

  /** A write's slice, and what it must wait for if that slice's hooks are far behind. */
  private record Admitted(SliceId slice, Optional<CompletableFuture<?>> backPressure) {}

  /** A sweep is admitted as a delete of its ids would be. */
  private CompletableFuture<WriteReply> sweep(Sweep sweep) {
    SliceId slice = new SliceId(sweep.getCollectionId(), sweep.getSlice());
    Admitted admitted =
        readAsLeader(
            group ->
                admit(
                    group,
                    slice,
                    WriteRequest.newBuilder().addAllDeletes(sweep.getIdsList()).build()));
    return commit(DataCommand.newBuilder().setSweep(sweep), admitted, sweep.getIdsList()::stream);
  }

  /** Throws if the node is out of disk or heap, the write is held, or one of its shards is down. */
  private Admitted admit(DataStateMachine group, SliceId sliceId, WriteRequest write) {
    admission.accept(write);
    CollectionState collection = group.collection(sliceId.collectionId());
    SliceState slice = collection.slice(sliceId.slice());
    Blockage blockage = relays.blockage(sliceId);
    if (!blockage.isEmpty()) {
      blockage.check(SliceState.idsOf(write), slice.keysOf(write), collection.layout().map());
    }
    collection.checkWritable(slice, write);
    return new Admitted(sliceId, hooks.backPressure(sliceId.collectionId(), slice));
  }

  private CompletableFuture<WriteReply> commit(
      DataCommand.Builder command, Admitted admitted, Supplier<Stream<ByteString>> ids) {
    return admitted.backPressure.isEmpty()
        ? commit(command, admitted.slice, ids)
        : admitted
            .backPressure
            .get()
            .thenComposeAsync(room -> commit(command, admitted.slice, ids), background);
  }

  /** Logs a change to the id table, and completes when it is in the shards. */
  private CompletableFuture<WriteReply> commit(
      DataCommand.Builder command, SliceId slice, Supplier<Stream<ByteString>> ids) {
    return replica
        .submit(command.build())
        .thenCompose(
            receipt -> {
              CompletableFuture<Done> delivered = deliver(receipt, slice, ids);
              journalReads.wake(slice.collectionId());
              hooks.wake(slice.collectionId(), slice.slice());
              return delivered.thenApply(done -> receipt.getReply());
            });
  }

  private CompletableFuture<Done> deliver(
      WriteReceipt receipt, SliceId slice, Supplier<Stream<ByteString>> ids) {
    // The write made no round if it changed nothing, or changed the shards directly.
    if (receipt.getFirstRound() > receipt.getLastRound()) {
      return CompletableFuture.completedFuture(Done.getDefaultInstance());
    }
    if (!replica.isLeader()) {
      throw NotLeaderException.deposed(id);
    }
    return relays.of(slice).deliver(receipt.getFirstRound(), receipt.getLastRound(), ids);
  }

  /** Completes when the writes logged so far are in their shards, with each slice's last round. */
  public CompletableFuture<Map<Integer, Long>> flush(long collectionId) {
    Map<Integer, Long> cuts = new TreeMap<>();
    readAsLeader(
        group -> {
          group
              .collection(collectionId)
              .slices()
              .forEach(slice -> cuts.put(slice.slice().id(), slice.ids().outbox().lastRound()));
          return cuts;
        });
    return Futures.all(
            List.copyOf(cuts.entrySet()),
            cut ->
                relays.of(new SliceId(collectionId, cut.getKey())).deliver(0, cut.getValue(), null))
        .thenApply(done -> cuts);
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

  @SuppressWarnings("FutureReturnValueIgnored") // The next tick repeats a barrier that fails.
  private void lead() {
    if (readLocal(DataStateMachine::format) < peers.topology().format()) {
      // Any entry of the new format upgrades the group.
      submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance()));
    }
    for (long collectionId : readLocal(group -> group.changes().read(seen))) {
      noteChange(collectionId);
    }
    relays.tick();
    held.tick();
    sender.tick();
    sweeper.tick();
    loadReporter.tick();
    hooks.tick();
  }

  private void noteChange(long collectionId) {
    CollectionStats now =
        readLocal(
                group ->
                    group.find(collectionId).map(collection -> CollectionStats.of(id, collection)))
            .orElse(null);
    relays.update(stats.of(collectionId).orElse(null), now);
    stats.update(collectionId, now);
    held.update(collectionId);
    hooks.update(collectionId);
    loadReporter.update(collectionId, now);
    sweeper.schedule(collectionId, now == null ? Long.MAX_VALUE : now.sweepDueMillis());
  }

  private void clearLeaderState() {
    relays.clear();
    held.clear();
    hooks.clear();
    sender.closeAll();
    seen.reset();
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
    return relays.backlog();
  }

  public void checkInvariants() {
    readLocal(
        group -> {
          group.collections().forEach(CollectionState::checkInvariants);
          return group;
        });
  }
}
