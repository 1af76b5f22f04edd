package io.quadshard.rpc;

import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.v1.QueryError;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;

/** Helpers for gRPC statuses: the common ones, and the plain words for any. */
public final class Errors {
  private Errors() {}

  public static StatusRuntimeException unavailable(String why) {
    return Status.UNAVAILABLE.withDescription(why).asRuntimeException();
  }

  /** A socket that closes under a write is UNKNOWN to gRPC, and counts too. */
  public static boolean isUnavailable(Throwable error) {
    Status status = Status.fromThrowable(error);
    return status.getCode() == Status.Code.UNAVAILABLE
        || (status.getCode() == Status.Code.UNKNOWN
            && status.getCause() instanceof ClosedChannelException);
  }

  /** Nothing was done, for want of room or time. */
  public static StatusRuntimeException exhausted(String why) {
    return Status.RESOURCE_EXHAUSTED.withDescription(why).asRuntimeException();
  }

  public static boolean isExhausted(Throwable error) {
    return Status.fromThrowable(error).getCode() == Status.Code.RESOURCE_EXHAUSTED;
  }

  /** A node that stops cancels its calls, which for a caller that did not is an outage. */
  public static Throwable seenBy(Context caller, Throwable error) {
    boolean cutShort =
        Status.fromThrowable(error).getCode() == Status.Code.CANCELLED && !caller.isCancelled();
    return cutShort ? unavailable("it ended the call") : unwrap(error);
  }

  /** Whether a call got no answer. */
  public static boolean isOutOfReach(Throwable error) {
    return isUnavailable(error)
        || Status.fromThrowable(error).getCode() == Status.Code.DEADLINE_EXCEEDED;
  }

  public static StatusRuntimeException callerGone() {
    return Status.CANCELLED.withDescription("the caller has gone").asRuntimeException();
  }

  public static StatusRuntimeException noSuchCollection(String name) {
    return Status.NOT_FOUND
        .withDescription("collection '" + name + "' does not exist")
        .asRuntimeException();
  }

  /** A failure as one query of a batch reports it. */
  public static QueryError pack(StatusRuntimeException error) {
    return QueryError.newBuilder()
        .setCode(error.getStatus().getCode().value())
        .setMessage(describe(error))
        .build();
  }

  public static StatusRuntimeException unpack(QueryError error) {
    return Status.fromCodeValue(error.getCode())
        .withDescription(error.getMessage())
        .asRuntimeException();
  }

  /** One line that says why a call failed. */
  public static String describe(Throwable error) {
    Status status = Status.fromThrowable(error);
    Optional<String> plain = TransportErrors.inPlainWords(status);
    if (plain.isPresent()) {
      return plain.get();
    }
    Throwable cause = status.getCause();
    if (cause != null) {
      // The transport's own description is only "io exception".
      Throwable root = rootCause(cause);
      return Objects.requireNonNullElse(root.getMessage(), root.toString());
    }
    return Objects.requireNonNullElse(status.getDescription(), status.getCode().name());
  }

  public static Throwable rootCause(Throwable error) {
    Throwable cause = error.getCause();
    return cause == null ? error : rootCause(cause);
  }

  /** The failure that a future's wrappers hide. */
  public static Throwable unwrap(Throwable error) {
    Throwable cause = error.getCause();
    boolean wrapper = error instanceof CompletionException || error instanceof ExecutionException;
    return wrapper && cause != null ? unwrap(cause) : error;
  }
}
