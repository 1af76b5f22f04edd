package io.quadshard.server.raft;

import io.quadshard.cluster.model.Topology;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.raftlog.RaftLogIOException;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.util.AwaitForSignal;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ratis's log appender for one follower, with our own batches, sending of snapshots and retrying.
 */
final class FollowerAppender extends GrpcLogAppender {
  private static final Logger APPENDER_LOG = LoggerFactory.getLogger(FollowerAppender.class);
  private static final long RETRY_MILLIS = 250;

  /** A follower that is up answers a heartbeat several times in this. */
  private static final long JUST_ANSWERED_MILLIS = 1_000;

  private static final long SNAPSHOT_RETRY_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final long term;
  private final PeerAddresses peers;
  private final ApplyProgress progress;
  private final AwaitForSignal signal = new StickySignal();

  /** The highest commit index that has been sent. */
  private volatile long announced = RaftLog.INVALID_LOG_INDEX;

  // Used only on the appender's thread.
  private boolean awaitsSnapshot;
  private boolean failureLogged;
  private long nextSnapshotNanos = System.nanoTime();

  FollowerAppender(
      RaftServer.Division group, LeaderState leader, FollowerInfo follower, PeerAddresses peers) {
    super(group, leader, follower);
    this.term = group.getInfo().getCurrentTerm();
    this.peers = peers;
    this.progress = ((RatisStateMachine<?, ?>) group.getStateMachine()).progress;
  }

  /**
   * Ratis asks this before each append. The snapshot is sent here, by {@link SnapshotSender}, so
   * Ratis is always told that there is none to send.
   */
  @Override
  public @Nullable SnapshotInfo shouldInstallSnapshot() {
    SnapshotInfo needed = neededSnapshot();
    awaitsSnapshot = needed != null && !(mayTrySnapshot() && send(needed));
    return null;
  }

  /**
   * An append names the entry before it. So a follower that needs the very first entry of a purged
   * log needs the snapshot too, which Ratis overlooks (RATIS-2487).
   */
  private @Nullable SnapshotInfo neededSnapshot() {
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

  private boolean mayTrySnapshot() {
    return getFollower().getLastRpcResponseTime().elapsedTimeMs() < JUST_ANSWERED_MILLIS
        && System.nanoTime() - nextSnapshotNanos >= 0;
  }

  /** Returns whether the follower has the snapshot. */
  private boolean send(SnapshotInfo snapshot) {
    String node = Topology.nodeId(getFollowerId().toString());
    long group = getServer().getMemberId().getGroupId().getUuid().getLeastSignificantBits();
    try {
      new SnapshotSender(this).send(snapshot, peers.dial(getFollower().getPeer()));
    } catch (IOException e) {
      nextSnapshotNanos = System.nanoTime() + SNAPSHOT_RETRY_NANOS;
      if (!failureLogged && isRunning()) {
        failureLogged = true;
        APPENDER_LOG.warn(
            "{} did not take a snapshot of group {}, and will be offered it again: {}",
            node,
            group,
            e.getMessage());
      }
      return false;
    }
    getFollower().setSnapshotIndex(snapshot.getIndex());
    getFollower().setAttemptedToInstallSnapshot();
    failureLogged = false;
    APPENDER_LOG.info("Sent a snapshot of group {} to {}", group, node);
    return true;
  }

  @Override
  public AwaitForSignal getEventAwaitForSignal() {
    return signal;
  }

  /** Keeps the appender from spinning on entries that it cannot send yet. */
  @Override
  public boolean hasAppendEntries() {
    return !awaitsSnapshot && super.hasAppendEntries();
  }

  /** A follower that awaits a snapshot gets only heartbeats, as its next entry may be purged. */
  @Override
  public @Nullable AppendEntriesRequestProto newAppendEntriesRequest(long callId, boolean heartbeat)
      throws RaftLogIOException {
    long owed = owedCommit();
    AppendEntriesRequestProto request = nextRequest(callId, heartbeat);
    if (request == null) {
      return null;
    }
    // No follower may apply an entry before its leader has. A query there could see a write that a
    // later one at the leader would not.
    long commit = Math.min(request.getLeaderCommit(), progress.applied());
    // A follower commits no further than the entry that the request names.
    if (request.hasPreviousLog()) {
      announced = Math.max(announced, Math.max(owed, commit));
    }
    return commit == request.getLeaderCommit()
        ? request
        : request.toBuilder().setLeaderCommit(commit).build();
  }

  /** Null if there is nothing to send yet. */
  private @Nullable AppendEntriesRequestProto nextRequest(long callId, boolean heartbeat)
      throws RaftLogIOException {
    long untilHeartbeat = getHeartbeatWaitTimeMs();
    if (untilHeartbeat <= 0 || (heartbeat && !awaitsSnapshot)) {
      return super.newAppendEntriesRequest(callId, true);
    }
    if (!hasAppendEntries()) {
      return null;
    }
    AppendBatch batch =
        AppendBatch.read(
            getServer(), getFollower(), () -> getHeartbeatWaitTimeMs() > untilHeartbeat / 2);
    return getLeaderState()
        .newAppendEntriesRequestProto(getFollower(), batch.entries(), batch.previous(), callId);
  }

  @Override
  public long getHeartbeatWaitTimeMs() {
    return owedCommit() == RaftLog.INVALID_LOG_INDEX ? super.getHeartbeatWaitTimeMs() : 0;
  }

  /**
   * The commit that queries on followers wait to hear of, if only a heartbeat can tell this one
   * now.
   */
  private long owedCommit() {
    long awaited = progress.awaited();
    boolean isOwed =
        announced < awaited
            && getFollower().getMatchIndex() >= awaited
            && !hasPendingDataRequests()
            && !super.hasAppendEntries();
    return isOwed ? awaited : RaftLog.INVALID_LOG_INDEX;
  }

  @Override
  public void run() throws IOException {
    Runnable unsubscribe = progress.subscribe(this::notifyLogAppender);
    try {
      runThroughFailures();
    } finally {
      unsubscribe.run();
    }
  }

  /**
   * A purge can come between the check for a snapshot and the append. Ratis would then send nothing
   * more for the rest of the term (RATIS-2499). Its own restart is no cure: that forgets how far
   * the follower is.
   */
  private void runThroughFailures() throws IOException {
    while (isRunning() && getServer().getInfo().getCurrentTerm() == term) {
      try {
        super.run();
        return;
      } catch (InterruptedIOException stopped) {
        throw stopped;
      } catch (IOException | RuntimeException e) {
        APPENDER_LOG.debug("Sending to {} failed: {}", getFollower().getName(), e.toString());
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
