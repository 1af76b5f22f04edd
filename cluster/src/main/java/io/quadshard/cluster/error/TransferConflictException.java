package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * The error for a step of a transfer that does not fit the state that it met, usually after a
 * change of leader. Remedy: the coordinator reads the transfer's phase from the catalog, and starts
 * that phase again.
 */
public final class TransferConflictException extends ClusterException {
  private static final long serialVersionUID = 1;

  public TransferConflictException(String why) {
    super(Status.FAILED_PRECONDITION, why, false);
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setTransferConflict(CallError.NoDetail.getDefaultInstance());
  }
}
