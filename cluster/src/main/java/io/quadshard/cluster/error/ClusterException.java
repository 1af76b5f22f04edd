package io.quadshard.cluster.error;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.CallError;
import io.quadshard.rpc.Errors;

/**
 * A failure of an internal call that its caller can act on. These are ordinary events, such as an
 * election, so they have no stack trace.
 */
public abstract sealed class ClusterException extends StatusRuntimeException
    permits BusyException,
        CrossingLogTruncatedException,
        GroupUnavailableException,
        NotLeaderException,
        StaleLayoutException,
        TransferConflictException {
  private static final long serialVersionUID = 1;

  private final boolean mayHaveApplied;

  /** {@code status} is what a peer of format version 1 expects for this failure. */
  ClusterException(Status status, String description, boolean mayHaveApplied) {
    super(status.withDescription(description));
    this.mayHaveApplied = mayHaveApplied;
  }

  /**
   * Whether a write that failed with this error may be in a log all the same. Only a refusal rules
   * that out, and not a lost connection, a timeout or a bug.
   */
  public static boolean mayHaveApplied(Throwable error) {
    if (Errors.unwrap(error) instanceof ClusterException known) {
      return known.mayHaveApplied;
    }
    return switch (Status.fromThrowable(error).getCode()) {
      case INVALID_ARGUMENT, RESOURCE_EXHAUSTED, NOT_FOUND -> false;
      default -> true;
    };
  }

  /** Sets the reason, with the details of its remedy. */
  abstract CallError.Builder addReason(CallError.Builder error);

  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}
