package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * The error for a query that needs crossings which a shard's crossing log has dropped. Remedy: run
 * the query again from the logs' present positions, with the same layout.
 */
public final class CrossingLogTruncatedException extends ClusterException {
  private static final long serialVersionUID = 1;

  public CrossingLogTruncatedException() {
    super(Status.OUT_OF_RANGE, "records are crossing shards faster than a query can follow", false);
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setCrossingLogTruncated(CallError.NoDetail.getDefaultInstance());
  }
}
