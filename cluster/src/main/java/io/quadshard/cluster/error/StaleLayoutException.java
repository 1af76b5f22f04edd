package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * The error for a request that names an epoch, a shard or a collection that the group does not
 * have. Remedy: fetch the collection's layout, and try again.
 */
public final class StaleLayoutException extends ClusterException {
  private static final long serialVersionUID = 1;

  public StaleLayoutException(String why) {
    super(Status.FAILED_PRECONDITION, why, false);
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setStaleLayout(CallError.NoDetail.getDefaultInstance());
  }
}
