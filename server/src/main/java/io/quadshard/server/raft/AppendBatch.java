package io.quadshard.server.raft;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.server.raftlog.RaftLogIOException;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one append, and the entry before them.
 *
 * <p>Ratis gathers an append in a buffer that it empties only on success. If a purge comes halfway,
 * what is left there fails every later append to that follower for the rest of the term.
 *
 * @param previous null at the start of the log, and may be null just after the follower's snapshot
 */
record AppendBatch(@Nullable TermIndex previous, List<LogEntryProto> entries) {
  private static final long MAX_BYTES =
      RaftServerConfigKeys.Log.Appender.BUFFER_BYTE_LIMIT_DEFAULT.getSize();

  /**
   * Reads from a follower's next entry on, which must have been logged. It takes one entry at
   * least, and more while they fit, can be read, and {@code hasTime} holds.
   */
  static AppendBatch read(
      RaftServer.Division leader, FollowerInfo follower, BooleanSupplier hasTime)
      throws RaftLogIOException {
    RaftLog log = leader.getRaftLog();
    long first = follower.getNextIndex();
    TermIndex previous = termIndex(leader, first - 1);
    if (previous == null
        && first > RaftLog.LEAST_VALID_LOG_INDEX
        && first != follower.getSnapshotIndex() + 1) {
      throw purged(first - 1);
    }
    List<LogEntryProto> entries = new ArrayList<>(List.of(entry(log, first)));
    long bytes = entries.get(0).getSerializedSize();
    try {
      for (long index = first + 1, end = log.getNextIndex();
          index < end && hasTime.getAsBoolean();
          index++) {
        LogEntryProto next = entry(log, index);
        bytes += next.getSerializedSize();
        if (bytes > MAX_BYTES) {
          break;
        }
        entries.add(next);
      }
    } catch (RaftLogIOException e) {
      // The next append starts at that entry, and so reports the failure.
    }
    return new AppendBatch(previous, entries);
  }

  private static LogEntryProto entry(RaftLog log, long index) throws RaftLogIOException {
    LogEntryProto entry = log.get(index);
    if (entry == null) {
      throw purged(index);
    }
    return entry;
  }

  private static @Nullable TermIndex termIndex(RaftServer.Division leader, long index) {
    if (index < RaftLog.LEAST_VALID_LOG_INDEX) {
      return null;
    }
    TermIndex logged = leader.getRaftLog().getTermIndex(index);
    SnapshotInfo snapshot = leader.getStateMachine().getLatestSnapshot();
    return logged == null && snapshot != null && snapshot.getIndex() == index
        ? snapshot.getTermIndex()
        : logged;
  }

  private static RaftLogIOException purged(long index) {
    return new RaftLogIOException("entry " + index + " has been purged");
  }
}
