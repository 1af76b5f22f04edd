package io.quadshard.server.raft;

import io.quadshard.proto.rpc.Threads;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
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
 * Hands a follower one append at a time for each group, and the next only when that one is on disk
 * or has failed.
 *
 * <p>Ratis's own queue has two faults, and is turned off. After one append has failed it fails all
 * that follow, so the replica never catches up. And it takes an append for a repeat if it starts
 * where a waiting one does, so it acknowledges entries that it never stored.
 */
final class AppendQueues implements ServerInterceptor {
  private static final CompletableFuture<Boolean> NONE = CompletableFuture.completedFuture(true);

  /** By group, what completes when the last append in its queue has ended. */
  private final Map<RaftGroupId, CompletableFuture<Boolean>> tails = new ConcurrentHashMap<>();

  private final Executor waiters = Threads.cached("raft-append");

  /** For a replica that is being opened. Its predecessor may have left an append unanswered. */
  void reset(RaftGroupId group) {
    tails.remove(group);
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    Replies<Q, R> replies = new Replies<>(call);
    return new Requests<>(next.startCall(replies, headers), replies);
  }

  /** Notes when the append that Ratis has in hand is answered. */
  private static final class Replies<Q, R>
      extends ForwardingServerCall.SimpleForwardingServerCall<Q, R> {
    volatile CompletableFuture<Boolean> running = NONE;
    volatile boolean closed;

    Replies(ServerCall<Q, R> call) {
      super(call);
    }

    @Override
    public void sendMessage(R reply) {
      try {
        super.sendMessage(reply);
      } finally {
        if (reply instanceof AppendEntriesReplyProto answer && !answer.getIsHearbeat()) {
          running.complete(true);
        }
      }
    }

    @Override
    public void close(Status status, Metadata trailers) {
      closed = true;
      running.complete(true);
      super.close(status, trailers);
    }
  }

  /** gRPC reads a stream's next request only once Ratis has taken the last, so few ever wait. */
  @SuppressWarnings("FutureReturnValueIgnored") // The futures only order the steps.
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
      if (!(request instanceof AppendEntriesRequestProto append)) {
        super.onMessage(request);
        return;
      }
      RaftGroupId group = ProtoUtils.toRaftGroupId(append.getServerRequest().getRaftGroupId());
      if (append.getEntriesCount() == 0) {
        // A heartbeat must not wait for the disk. But the entry that it names may be in the queue,
        // and the leader would take the refusal for a gap.
        super.onMessage(
            tails.getOrDefault(group, NONE).isDone()
                ? request
                : (Q)
                    append.toBuilder()
                        .clearPreviousLog()
                        .setLeaderCommit(RaftLog.INVALID_LOG_INDEX)
                        .build());
        return;
      }
      CompletableFuture<Boolean> ended = new CompletableFuture<>();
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
        if (replies.closed) {
          ended.complete(true);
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
