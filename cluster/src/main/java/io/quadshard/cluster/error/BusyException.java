package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;

/**
 * A back-pressure error: the group takes no writes for the moment, as during a transfer or while
 * its outbox is full. Remedy: wait, and send the same request again. The layout is not at fault.
 */
public final class BusyException extends ClusterException {
  private static final long serialVersionUID = 1;

  private final int backoffMillis;

  public BusyException(String why, int backoffMillis) {
    super(Status.FAILED_PRECONDITION, why, false);
    this.backoffMillis = backoffMillis;
  }

  /** How long to wait before the first retry. */
  public int backoffMillis() {
    return backoffMillis;
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setBusy(CallError.Busy.newBuilder().setBackoffMillis(backoffMillis));
  }
}
