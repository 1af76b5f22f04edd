package io.quadshard.server.leader;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.KeepJournal;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.idtable.IdTable;
import io.quadshard.server.state.idtable.Journal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The long-poll reads of one group's journals by routers, and by the evaluators of hooks. A read at
 * a journal's end waits here for the next write. The node knows nothing of watchers or fences, so
 * their number and speed cost its writers nothing.
 */
final class JournalReads {
  /**
   * The longest that a read waits. The reply shows the router that the leader is alive, and its
   * next read shows that the journal is still wanted.
   */
  private static final long WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);

  private record Waiter(
      FollowRequest request, long sinceNanos, CompletableFuture<FollowReply> reply) {}

  private final int group;
  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;

  /** By collection; guarded by this. */
  private final Map<Long, List<Waiter>> waiting = new TreeMap<>();

  JournalReads(int group, Replica<DataStateMachine, WriteReceipt> replica, PeerClient peers) {
    this.group = group;
    this.replica = replica;
    this.peers = peers;
  }

  CompletableFuture<FollowReply> follow(FollowRequest request) {
    long collectionId = request.getScope().getCollectionId();
    long now = Clock.wallMillis();
    Function<DataStateMachine, Boolean> lapsing =
        state ->
            !state.isDropped(collectionId)
                && state.slice(request.getScope()).ids().journal().needsRenewal(now);
    replica.checkLeader();
    // Any replica's edits are committed ones, but a watch must start after all that is
    // acknowledged.
    boolean mayLag = request.hasPosition() && !request.getAtOnce();
    if (!(mayLag ? replica.readLocal(lapsing) : replica.readLinearizable(lapsing))) {
      return await(request);
    }
    KeepJournal.Builder keep =
        KeepJournal.newBuilder()
            .setCollectionId(collectionId)
            .setSlice(request.getScope().getSlice())
            .setMaxBytes(Journal.quota(peers.topology().dataGroups().size()));
    return replica
        .submit(DataCommand.newBuilder().setKeepJournal(keep).build())
        .thenCompose(kept -> await(request));
  }

  private CompletableFuture<FollowReply> await(FollowRequest request) {
    Waiter waiter = new Waiter(request, Clock.now(), new CompletableFuture<>());
    // Registered before the first read, so that no write falls between the two.
    synchronized (this) {
      waiting
          .computeIfAbsent(request.getScope().getCollectionId(), id -> new ArrayList<>())
          .add(waiter);
    }
    answerIfDue(waiter);
    return waiter.reply;
  }

  /** Called when a collection's journal may have grown. */
  void wake(long collectionId) {
    List<Waiter> waiters;
    synchronized (this) {
      waiters = List.copyOf(waiting.getOrDefault(collectionId, List.of()));
    }
    waiters.forEach(this::answerIfDue);
  }

  /** Answers those that have waited long enough, or whose collection or leader is gone. */
  void tick() {
    List<Long> collections;
    synchronized (this) {
      collections = List.copyOf(waiting.keySet());
    }
    collections.forEach(this::wake);
  }

  private void answerIfDue(Waiter waiter) {
    FollowRequest request = waiter.request;
    try {
      replica.checkLeader();
      FollowReply reply = replica.readLocal(state -> read(state, request));
      if (reply.getEnd() == request.getPosition()
          && request.hasPosition()
          && !request.hasDump()
          && !request.getAtOnce()
          && !reply.getDropped()
          && Clock.now() - waiter.sinceNanos < WAIT_NANOS) {
        return;
      }
      waiter.reply.complete(reply);
    } catch (StatusRuntimeException e) {
      waiter.reply.completeExceptionally(e);
    }
    synchronized (this) {
      waiting.computeIfPresent(
          request.getScope().getCollectionId(),
          (id, waiters) -> waiters.remove(waiter) && waiters.isEmpty() ? null : waiters);
    }
  }

  private FollowReply read(DataStateMachine state, FollowRequest request) {
    if (state.isDropped(request.getScope().getCollectionId())) {
      return FollowReply.newBuilder().setDropped(true).build();
    }
    IdTable ids = state.slice(request.getScope()).ids();
    if (request.getPosition() > ids.journal().end()) {
      // The router has heard from a later leader.
      throw new NotLeaderException(group, "", false);
    }
    return ids.follow(request).setTimeMillis(Clock.wallMillis()).build();
  }
}
