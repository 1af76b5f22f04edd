package io.quadshard.server.query;

import io.grpc.Context;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.ReadIndexReply;
import io.quadshard.cluster.proto.ReadIndexRequest;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.rpc.Clock;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The barrier that makes a query on one group's replica linearizable, on a leader or a follower.
 *
 * <p>A follower asks its leader for a read index, and waits until it has applied that entry. The
 * answer is good only for queries that arrived before the question was sent, so those that arrive
 * while one is on its way share the next. Safe for any thread.
 */
public final class ReadBarrier {
  /** After this long a follower refuses its queries, and routers take them to the leader. */
  private static final Duration TIMEOUT = Duration.ofMillis(750);

  private final int group;
  private final Replica<DataStateMachine, WriteReceipt> replica;
  private final PeerClient peers;
  private final Executor background;

  // Guarded by this.
  private boolean asking;
  private @Nullable CompletableFuture<ReadIndexReply> next;

  public ReadBarrier(
      int group,
      Replica<DataStateMachine, WriteReceipt> replica,
      PeerClient peers,
      Executor background) {
    this.group = group;
    this.replica = replica;
    this.peers = peers;
    this.background = background;
  }

  Replica<DataStateMachine, WriteReceipt> replica() {
    return replica;
  }

  /** The leader's answer to a follower. */
  public CompletableFuture<ReadIndexReply> answer(ReadIndexRequest follower) {
    return leadersIndex()
        .thenApply(
            reply -> {
              if (follower.getApplied() < reply.getIndex()) {
                replica.announceCommit(reply.getIndex());
              }
              return reply;
            });
  }

  /**
   * Completes when the replica may be read at the reply's index. Dependent actions must not block.
   */
  CompletableFuture<ReadIndexReply> await() {
    if (replica.isLeader() || replica.appliedIndex() < 0) {
      CompletableFuture<ReadIndexReply> own = leadersIndex();
      // With no lease, the confirmation comes on the thread that writes the log.
      return own.isDone() ? own : Futures.on(background, own);
    }
    CompletableFuture<ReadIndexReply> shared;
    synchronized (this) {
      shared = next = Objects.requireNonNullElseGet(next, CompletableFuture::new);
    }
    askIfIdle();
    return shared;
  }

  private CompletableFuture<ReadIndexReply> leadersIndex() {
    return replica
        .readIndex()
        .thenApply(
            index ->
                ReadIndexReply.newBuilder()
                    .setIndex(index)
                    .setTimeMillis(Clock.wallMillis())
                    .build());
  }

  private void askIfIdle() {
    CompletableFuture<ReadIndexReply> waiting;
    synchronized (this) {
      if (asking || next == null) {
        return;
      }
      asking = true;
      waiting = next;
      next = null;
    }
    // The question serves many queries, so it must not end with the one that prompted it.
    Context.ROOT.run(() -> ask(waiting));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are passed on.
  private void ask(CompletableFuture<ReadIndexReply> waiting) {
    ReadIndexRequest request =
        ReadIndexRequest.newBuilder().setGroup(group).setApplied(replica.appliedIndex()).build();
    Futures.start(() -> peers.call(group, ShardServiceGrpc.getReadIndexMethod(), request, TIMEOUT))
        .whenComplete(
            (reply, error) -> {
              synchronized (this) {
                asking = false;
              }
              askIfIdle();
            })
        .thenCompose(this::catchUp)
        .whenComplete(
            (reply, error) -> {
              if (error == null) {
                waiting.complete(reply);
              } else {
                waiting.completeExceptionally(new NotLeaderException(group, "", false));
              }
            });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Only ends the wait.
  private CompletableFuture<ReadIndexReply> catchUp(ReadIndexReply leaders) {
    if (replica.appliedIndex() >= leaders.getIndex()) {
      return CompletableFuture.completedFuture(leaders);
    }
    CompletableFuture<?> applied = replica.awaitApplied(leaders.getIndex());
    Clock.current().delay(TIMEOUT.toMillis()).thenRun(() -> applied.cancel(false));
    // The queries must not run on the thread that applies the log.
    return Futures.on(background, applied).thenApply(done -> leaders);
  }
}
