package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * A group that the call needs stayed out of reach through all retries. Remedy: none but time, so
 * the public call fails. It is not held against the node that reports it, which is well.
 */
public final class GroupUnavailableException extends ClusterException {
  private static final long serialVersionUID = 1;

  public GroupUnavailableException(String why, boolean mayHaveApplied) {
    super(Status.ABORTED, why, mayHaveApplied);
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setGroupUnavailable(CallError.NoDetail.getDefaultInstance());
  }
}
