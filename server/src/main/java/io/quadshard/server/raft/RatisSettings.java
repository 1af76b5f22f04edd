package io.quadshard.server.raft;

import io.quadshard.proto.cluster.Address;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys.Log;
import org.apache.ratis.server.RaftServerConfigKeys.Rpc;
import org.apache.ratis.server.RaftServerConfigKeys.Snapshot;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Where we depart from Ratis's defaults. Its default of fsync before commit stays. */
final class RatisSettings {
  private static final long MAX_SEGMENT_BYTES = 4 << 20;

  private RatisSettings() {}

  static RaftProperties properties(Path folder, Address address, long snapshotLogBytes) {
    RaftProperties p = new RaftProperties();
    RaftServerConfigKeys.setStorageDir(p, List.of(folder.toFile()));
    GrpcConfigKeys.Server.setHost(p, address.host());
    GrpcConfigKeys.Server.setPort(p, address.port());

    // A busy JVM misses the default timeouts, but a start need not wait for ours.
    Rpc.setTimeoutMin(p, millis(1000));
    Rpc.setTimeoutMax(p, millis(2000));
    Rpc.setFirstElectionTimeoutMin(p, millis(20));
    Rpc.setFirstElectionTimeoutMax(p, millis(60));
    // By default a pause of a minute, such as a laptop's sleep, closes the server for good, and a
    // leader that has stepped down sits out ten seconds.
    p.setTimeDuration(
        RaftServerConfigKeys.CLOSE_THRESHOLD_KEY, TimeDuration.valueOf(3650, TimeUnit.DAYS));
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(p, millis(2000));
    // State machines deduplicate, so this cache only holds memory.
    RaftServerConfigKeys.RetryCache.setExpiryTime(p, millis(1000));

    // Only whole segments are purged, and a group keeps two in memory besides the open one.
    SizeInBytes segment = SizeInBytes.valueOf(Math.min(MAX_SEGMENT_BYTES, snapshotLogBytes));
    Log.setSegmentSizeMax(p, segment);
    Log.setPreallocatedSize(p, segment);
    Log.setSegmentCacheNumMax(p, 2);
    Log.setSegmentCacheSizeMax(p, SizeInBytes.valueOf(2 * MAX_SEGMENT_BYTES));
    Log.setWriteBufferSize(
        p, SizeInBytes.valueOf(Log.Appender.BUFFER_BYTE_LIMIT_DEFAULT.getSize() + 8));
    // Logging the commit index would double the fsyncs, and an election finds it again.
    Log.setLogMetadataEnabled(p, false);
    Log.setPurgeUptoSnapshotIndex(p, true);
    Log.setPurgeGap(p, 1);
    Snapshot.setRetentionFileNum(p, 1);
    return p;
  }

  /** Ratis serves clients and administrators on the Raft port, group deletion included. */
  static Parameters peersOnly() {
    ServerInterceptor guard =
        new ServerInterceptor() {
          @Override
          public <Q, R> ServerCall.Listener<Q> interceptCall(
              ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
            if ("ratis.grpc.RaftServerProtocolService"
                .equals(call.getMethodDescriptor().getServiceName())) {
              return next.startCall(call, headers);
            }
            call.close(
                Status.PERMISSION_DENIED.withDescription("this port serves Raft peers only"),
                new Metadata());
            return new ServerCall.Listener<>() {};
          }
        };
    Parameters parameters = new Parameters();
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters, (builder, types) -> builder.intercept(guard));
    return parameters;
  }

  private static TimeDuration millis(long millis) {
    return TimeDuration.valueOf(millis, TimeUnit.MILLISECONDS);
  }
}
