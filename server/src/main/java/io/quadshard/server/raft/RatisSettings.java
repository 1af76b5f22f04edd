package io.quadshard.server.raft;

import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys.Log;
import org.apache.ratis.server.RaftServerConfigKeys.Rpc;
import org.apache.ratis.server.RaftServerConfigKeys.Snapshot;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/**
 * The settings in which we depart from Ratis's defaults. Its default of fsync before commit stays.
 */
final class RatisSettings {
  private static final long MAX_SEGMENT_BYTES = 4 << 20;

  private RatisSettings() {}

  static RaftProperties properties(RaftHost.Settings host) {
    RaftProperties p = new RaftProperties();
    RaftConfigKeys.Rpc.setType(p, new RetryingGrpcRpcType());
    GrpcConfigKeys.Server.setHost(p, host.address().host());
    GrpcConfigKeys.Server.setPort(p, host.address().port());
    elections(p);
    if (!host.hasPeers()) {
      // The first timeout is also the deadline of the first ballots, so only a node that never
      // waits for a vote can have a short one.
      Rpc.setFirstElectionTimeoutMin(p, millis(100));
      Rpc.setFirstElectionTimeoutMax(p, millis(300));
    }
    log(p, host.snapshotLogBytes());
    catchingUp(p);
    return p;
  }

  private static void elections(RaftProperties p) {
    // A busy JVM misses the default timeouts. A follower notices a dead leader within two of
    // these, which leaves time for a second ballot inside five seconds.
    Rpc.setTimeoutMin(p, millis(800));
    Rpc.setTimeoutMax(p, millis(1300));
    // A ballot waits this long for a peer that is frozen or cut off.
    Rpc.setRequestTimeout(p, millis(2000));

    // By default a pause of a minute, such as a laptop's sleep, closes the server for good, and a
    // leader that has stepped down sits out ten seconds.
    p.setTimeDuration(
        RaftServerConfigKeys.CLOSE_THRESHOLD_KEY, TimeDuration.valueOf(3650, TimeUnit.DAYS));
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(p, millis(2000));
  }

  private static void log(RaftProperties p, long snapshotLogBytes) {
    // State machines deduplicate, so this cache only wastes memory.
    RaftServerConfigKeys.RetryCache.setExpiryTime(p, millis(1000));

    // Only whole segments are purged, and a group keeps one in memory besides the open one.
    SizeInBytes segment = SizeInBytes.valueOf(Math.min(MAX_SEGMENT_BYTES, snapshotLogBytes));
    Log.setSegmentSizeMax(p, segment);
    Log.setPreallocatedSize(p, segment);
    Log.setSegmentCacheNumMax(p, 1);
    Log.setSegmentCacheSizeMax(p, SizeInBytes.valueOf(MAX_SEGMENT_BYTES));
    Log.setWriteBufferSize(
        p, SizeInBytes.valueOf(Log.Appender.BUFFER_BYTE_LIMIT_DEFAULT.getSize() + 8));

    // AppendQueues orders a follower's appends instead.
    Log.setAppendEntriesComposeEnabled(p, false);
    // Logging the commit index would double the fsyncs, and an election finds it again.
    Log.setLogMetadataEnabled(p, false);

    // A dead follower must not keep the log from being purged, and one that is a moment behind
    // needs no snapshot.
    Log.setPurgeUptoSnapshotIndex(p, true);
    Log.setPurgePreservationLogNum(p, 8);
    Log.setPurgeGap(p, 1);
    Snapshot.setRetentionFileNum(p, 1);
  }

  private static void catchingUp(RaftProperties p) {
    // The default backs off to five seconds, which a node that is back would spend out of sync.
    Log.Appender.setRetryPolicy(p, "20ms,5, 250ms,2000000000");
    // By default an appender sleeps between sends. ProposalBatcher has done the batching by then.
    Log.Appender.setWaitTimeMin(p, TimeDuration.ZERO);
    // Bounds what a leader buffers for a follower that is slow.
    GrpcConfigKeys.Server.setLeaderOutstandingAppendsMax(p, 8);
    Log.Appender.setSnapshotChunkSizeMax(p, SizeInBytes.valueOf(1 << 20));

    RaftServerConfigKeys.setStagingTimeout(p, millis(20_000));
  }

  private static TimeDuration millis(long millis) {
    return TimeDuration.valueOf(millis, TimeUnit.MILLISECONDS);
  }
}
