package io.quadshard.server.query;

import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.Status;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;

/** When a query must stop: at its caller's deadline or cancellation, or else at our own limit. */
final class QueryDeadline {
  private final Context caller = Context.current();
  private final long begunNanos = Timeline.now();

  /** Throws once that time has come. */
  void check() {
    // The context's own timer may be late on a busy machine.
    Deadline deadline = caller.getDeadline();
    if (deadline != null && deadline.isExpired()) {
      throw Status.DEADLINE_EXCEEDED
          .withDescription("the query was still running at its deadline")
          .asRuntimeException();
    }
    if (caller.isCancelled() || Thread.currentThread().isInterrupted()) {
      throw Status.CANCELLED.withDescription("the caller has gone").asRuntimeException();
    }
    if (deadline == null && Timeline.now() - begunNanos > Limits.QUERY_TIME.toNanos()) {
      throw Errors.exhausted(
          "a query with no deadline may run for " + Limits.QUERY_TIME.toMinutes() + " minutes");
    }
  }
}
