package io.quadshard.server.raft;

import java.io.IOException;
import java.io.InterruptedIOException;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ratis's gRPC transport, with leaders that never give up on a follower. It is public because Ratis
 * makes it by name.
 */
public final class SteadyGrpc implements RpcType {
  @Override
  public String name() {
    return SteadyGrpc.class.getName();
  }

  @Override
  public RpcFactory newFactory(Parameters parameters) {
    return new GrpcFactory(parameters) {
      @Override
      public LogAppender newLogAppender(
          RaftServer.Division group, LeaderState leader, FollowerInfo follower) {
        return new Appender(group, leader, follower);
      }
    };
  }

  /** Sends one leader's log to one follower. */
  private static final class Appender extends GrpcLogAppender {
    private static final Logger STEADY_LOG = LoggerFactory.getLogger(SteadyGrpc.class);
    private static final long RETRY_MILLIS = 250;

    private final long term;

    Appender(RaftServer.Division group, LeaderState leader, FollowerInfo follower) {
      super(group, leader, follower);
      this.term = group.getInfo().getCurrentTerm();
    }

    /**
     * An append names the entry before it. So a follower that needs the very first entry of a
     * purged log needs the snapshot too, which Ratis overlooks (RATIS-2487).
     */
    @Override
    public @Nullable SnapshotInfo shouldInstallSnapshot() {
      SnapshotInfo due = super.shouldInstallSnapshot();
      long next = getFollower().getNextIndex();
      if (due != null
          || next <= RaftLog.LEAST_VALID_LOG_INDEX
          || next != getRaftLog().getStartIndex()
          || next == getFollower().getSnapshotIndex() + 1) {
        return due;
      }
      SnapshotInfo latest = getServer().getStateMachine().getLatestSnapshot();
      return latest != null && latest.getIndex() >= next ? latest : null;
    }

    /**
     * A purge can also come between that check and the append. Ratis would then send nothing more
     * for the rest of the term (RATIS-2499). Its own restart is no cure: that forgets how far the
     * follower is, and so sends snapshots even to one that is down.
     */
    @Override
    public void run() throws IOException {
      while (isRunning() && getServer().getInfo().getCurrentTerm() == term) {
        try {
          super.run();
          return;
        } catch (InterruptedIOException stopped) {
          throw stopped;
        } catch (IOException | RuntimeException e) {
          STEADY_LOG.debug("Sending to {} failed: {}", getFollower().getName(), e.toString());
        }
        try {
          Thread.sleep(RETRY_MILLIS);
        } catch (InterruptedException stopped) {
          Thread.currentThread().interrupt();
          return;
        }
      }
    }
  }
}
