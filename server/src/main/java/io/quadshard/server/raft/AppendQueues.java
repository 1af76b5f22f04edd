package io.quadshard.server.raft;

import io.quadshard.rpc.Threads;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCall;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCallListener;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.util.ProtoUtils;

/**
 * A server interceptor that queues a follower's appends by group. It hands Ratis one at a time, and
 * the next only when that one is on disk or has failed.
 *
 * <p>Ratis's own queue has two faults, and is disabled. After one append has failed it fails all
 * that follow, so the replica never catches up. And it takes an append for a repeat if it starts
 * where a waiting one does, so it acknowledges entries that it never stored.
 *
 * <p>The chunks of a snapshot queue with the appends. Installing one drops the writes that are
 * waiting, and their append would never be answered.
 */
final class AppendQueues implements ServerInterceptor {
  private static final CompletableFuture<Boolean> NONE = CompletableFuture.completedFuture(true);

  /** By group, what completes when the last append in its queue has ended. */
  private final Map<RaftGroupId, CompletableFuture<Boolean>> tails = new ConcurrentHashMap<>();

  private final Executor waiters = Threads.cached("raft-append");

  /** The requests that are running or waiting, each by what completes when it has ended. */
  private final Map<CompletableFuture<Boolean>, Pending> pending = new ConcurrentHashMap<>();

  private volatile boolean refusing;

  private record Pending(RaftGroupId group, Replies<?, ?> replies) {}

  /**
   * For a replica that is being opened. Its predecessor may have left an append unanswered, so the
   * leader is made to start new streams.
   */
  void reset(RaftGroupId group) {
    List<Replies<?, ?>> streams =
        pending.values().stream()
            .filter(request -> request.group.equals(group))
            .<Replies<?, ?>>map(Pending::replies)
            .toList();
    streams.forEach(Replies::refuse);
  }

  /**
   * For when a log cannot be written. Ratis keeps the entry in memory, and would acknowledge it if
   * it were sent again.
   */
  void refuseAll() {
    refusing = true;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Replies<Q, R> replies = new Replies<>(call);
    return new Requests<>(next.startCall(replies, headers), replies);
  }

  /** Detects when the append that Ratis is working on has been answered. */
  private static final class Replies<Q, R>
      extends ForwardingServerCall.SimpleForwardingServerCall<Q, R> {
    volatile CompletableFuture<Boolean> running = NONE;
    volatile boolean closed;

    Replies(ServerCall<Q, R> call) {
      super(call);
    }

    @Override
    public synchronized void sendMessage(R reply) {
      try {
        if (!closed) {
          super.sendMessage(reply);
        }
      } finally {
        if (!(reply instanceof AppendEntriesReplyProto answer && answer.getIsHearbeat())) {
          running.complete(true);
        }
      }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
      if (!closed) {
        closed = true;
        super.close(status, trailers);
      }
      running.complete(true);
    }

    void refuse() {
      close(Status.UNAVAILABLE.withDescription("the replica has stopped"), new Metadata());
    }
  }

  /** gRPC reads a stream's next request only once Ratis has taken the last, so few ever wait. */
  // The futures only order the steps, and one is told from another by identity.
  @SuppressWarnings({"FutureReturnValueIgnored", "CollectionUndefinedEquality"})
  private final class Requests<Q>
      extends ForwardingServerCallListener.SimpleForwardingServerCallListener<Q> {
    private final Replies<Q, ?> replies;
    private CompletableFuture<Boolean> last = NONE;

    Requests(ServerCall.Listener<Q> ratis, Replies<Q, ?> replies) {
      super(ratis);
      this.replies = replies;
    }

    @Override
    @SuppressWarnings("unchecked") // A heartbeat is replaced by one of its own type.
    public void onMessage(Q request) {
      if (request instanceof InstallSnapshotRequestProto chunk) {
        enqueue(groupOf(chunk.getServerRequest()), request);
      } else if (!(request instanceof AppendEntriesRequestProto append)) {
        super.onMessage(request);
      } else if (append.getEntriesCount() > 0) {
        enqueue(groupOf(append.getServerRequest()), request);
      } else {
        // A heartbeat must not wait for the disk. But the entry that it names may be in the queue,
        // and the leader would take the refusal for a gap.
        super.onMessage(
            tails.getOrDefault(groupOf(append.getServerRequest()), NONE).isDone()
                ? request
                : (Q)
                    append.toBuilder()
                        .clearPreviousLog()
                        .setLeaderCommit(RaftLog.INVALID_LOG_INDEX)
                        .build());
      }
    }

    private static RaftGroupId groupOf(RaftRpcRequestProto request) {
      return ProtoUtils.toRaftGroupId(request.getRaftGroupId());
    }

    private void enqueue(RaftGroupId group, Q request) {
      CompletableFuture<Boolean> ended = new CompletableFuture<>();
      pending.put(ended, new Pending(group, replies));
      ended.thenRun(() -> pending.remove(ended));
      last = ended;
      CompletableFuture<Boolean> before = tails.put(group, ended);
      if (before == null || before.isDone()) {
        run(request, ended);
      } else {
        before.thenRunAsync(() -> run(request, ended), waiters);
      }
    }

    private void run(Q request, CompletableFuture<Boolean> ended) {
      replies.running = ended;
      try {
        if (replies.closed || refusing) {
          replies.refuse();
        } else {
          super.onMessage(request);
        }
      } catch (RuntimeException e) {
        ended.complete(true);
        throw e;
      }
    }

    @Override
    public void onHalfClose() {
      last.thenRun(super::onHalfClose);
    }

    /** Ratis answers nothing on a stream that it knows to be cancelled, so it is told last. */
    @Override
    public void onCancel() {
      last.thenRun(super::onCancel);
    }
  }
}
