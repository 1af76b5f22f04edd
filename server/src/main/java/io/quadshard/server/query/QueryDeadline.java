package io.quadshard.server.query;

import io.grpc.Context;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;

/** When a query must stop: at its caller's deadline or cancellation, or else at our own limit. */
final class QueryDeadline {
  private final Context caller = Context.current();
  private final long begunNanos = Timeline.now();

  /** Throws once that time has come. */
  void check() {
    Calls.checkCaller(caller);
    if (caller.getDeadline() == null && Timeline.now() - begunNanos > Limits.QUERY_TIME.toNanos()) {
      throw Errors.exhausted(
          "a query with no deadline may run for " + Limits.QUERY_TIME.toMinutes() + " minutes");
    }
  }
}
