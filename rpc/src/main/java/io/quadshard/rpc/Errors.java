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

/** Helpers that make, classify and describe gRPC statuses. */
public final class Errors {
  private static final String OF_OTHER_COLLECTIONS =
      "' has another collection, or other zones; delete it first";
  private static final String OVER_RECORD_LIMIT = " records, and this write would add ";

  private Errors() {}

  public static StatusRuntimeException unavailable(String why) {
    return Status.UNAVAILABLE.withDescription(why).asRuntimeException();
  }

  /**
   * Whether the status is UNAVAILABLE. A socket that closes under a write counts too, though gRPC
   * reports it as UNKNOWN.
   */
  public static boolean isUnavailable(Throwable error) {
    Status status = Status.fromThrowable(error);
    return status.getCode() == Status.Code.UNAVAILABLE
        || (status.getCode() == Status.Code.UNKNOWN
            && status.getCause() instanceof ClosedChannelException);
  }

  /** A RESOURCE_EXHAUSTED error: nothing was done, because a limit on space or time was reached. */
  public static StatusRuntimeException exhausted(String why) {
    return Status.RESOURCE_EXHAUSTED.withDescription(why).asRuntimeException();
  }

  public static boolean isExhausted(Throwable error) {
    return Status.fromThrowable(error).getCode() == Status.Code.RESOURCE_EXHAUSTED;
  }

  /**
   * Maps CANCELLED to UNAVAILABLE unless the caller itself cancelled. A node that stops cancels its
   * calls, and to their callers that is an outage.
   */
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

  public static StatusRuntimeException noSuchHook(String name) {
    return Status.NOT_FOUND
        .withDescription("hook '" + name + "' does not exist")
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

  /** The cause inside any CompletionException or ExecutionException. */
  public static Throwable unwrap(Throwable error) {
    Throwable cause = error.getCause();
    boolean wrapper = error instanceof CompletionException || error instanceof ExecutionException;
    return wrapper && cause != null ? unwrap(cause) : error;
  }

  public static StatusRuntimeException overRecordLimit(String collections, long limit, long added) {
    return exhausted("the limit for " + collections + " is " + limit + OVER_RECORD_LIMIT + added);
  }

  /**
   * Whether a write failed only because it would create more records than a tenant may have. It has
   * then stored nothing.
   */
  public static boolean isOverRecordLimit(Throwable error) {
    return isExhausted(error) && describe(error).contains(OVER_RECORD_LIMIT);
  }

  public static StatusRuntimeException hookOfOtherCollections(String name) {
    return Status.FAILED_PRECONDITION
        .withDescription("hook '" + name + OF_OTHER_COLLECTIONS)
        .asRuntimeException();
  }

  public static boolean isHookOfOtherCollections(Throwable error) {
    return Status.fromThrowable(error).getCode() == Status.Code.FAILED_PRECONDITION
        && describe(error).endsWith(OF_OTHER_COLLECTIONS);
  }
}
