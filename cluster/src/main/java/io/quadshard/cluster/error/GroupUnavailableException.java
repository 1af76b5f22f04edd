package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * The error for a call that needs a group which stayed out of reach through all retries. Remedy:
 * none but time, so the public call fails. It does not count against the node that reports it,
 * which is healthy.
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
