package io.quadshard.server.raft;

import java.io.IOException;
import java.util.Iterator;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotResult;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to stream a snapshot to a follower, in Ratis's own messages.
 *
 * <p>Ratis's sender gives each chunk to a timer that no reply cancels, so a whole snapshot stays on
 * the heap, and it waits out that timer after the stream has failed. This one buffers a few chunks,
 * and ends with the stream.
 */
final class SnapshotSender {
  private static final int UNANSWERED_CHUNKS = 4;
  private static final long REPLY_SECONDS = 20;
  private static final long POLL_MILLIS = 100;

  private final LogAppender appender;
  private final BlockingQueue<InstallSnapshotReplyProto> replies = new LinkedBlockingQueue<>();
  private volatile @Nullable String failure;

  SnapshotSender(LogAppender appender) {
    this.appender = appender;
  }

  /**
   * Returns once the follower has the snapshot, or has committed all that it covers. It shuts the
   * channel down.
   */
  void send(SnapshotInfo snapshot, ManagedChannel channel) throws IOException {
    try {
      StreamObserver<InstallSnapshotRequestProto> stream =
          RaftServerProtocolServiceGrpc.newStub(channel).installSnapshot(new Listener());
      Iterator<InstallSnapshotRequestProto> chunks =
          appender.newInstallSnapshotRequests(UUID.randomUUID().toString(), snapshot).iterator();
      int unanswered = 0;
      while (chunks.hasNext() || unanswered > 0) {
        if (chunks.hasNext() && unanswered < UNANSWERED_CHUNKS) {
          stream.onNext(chunks.next());
          appender.getFollower().updateLastRpcSendTime(false);
          unanswered++;
        } else if (awaitReply() == InstallSnapshotResult.ALREADY_INSTALLED) {
          return;
        } else {
          unanswered--;
        }
      }
    } catch (IllegalStateException e) {
      throw new IOException("its file was replaced, or cannot be read", e);
    } finally {
      channel.shutdownNow();
    }
  }

  /** Throws unless the follower took the chunk, or has no need of it. */
  private InstallSnapshotResult awaitReply() throws IOException {
    InstallSnapshotReplyProto reply = nextReply();
    appender.getFollower().updateLastRpcResponseTime();
    return switch (reply.getResult()) {
      case SUCCESS, ALREADY_INSTALLED -> reply.getResult();
      case NOT_LEADER -> {
        appender.onFollowerTerm(reply.getTerm());
        throw new IOException("it follows a later leader");
      }
      default -> throw new IOException("it answered " + reply.getResult());
    };
  }

  private InstallSnapshotReplyProto nextReply() throws IOException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(REPLY_SECONDS);
    try {
      while (appender.isRunning() && System.nanoTime() - deadline < 0) {
        InstallSnapshotReplyProto reply = replies.poll(POLL_MILLIS, TimeUnit.MILLISECONDS);
        if (reply != null) {
          return reply;
        }
        if (failure != null && replies.isEmpty()) {
          throw new IOException(failure);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    throw new IOException("it stopped answering");
  }

  private final class Listener implements StreamObserver<InstallSnapshotReplyProto> {
    @Override
    public void onNext(InstallSnapshotReplyProto reply) {
      replies.add(reply);
    }

    @Override
    public void onError(Throwable error) {
      Status status = Status.fromThrowable(error);
      failure =
          status.getCode() == Status.Code.UNAVAILABLE
              ? "the connection failed"
              : Objects.requireNonNullElse(status.getDescription(), "it gave no reason");
    }

    @Override
    public void onCompleted() {
      failure = "it ended the stream";
    }
  }
}
