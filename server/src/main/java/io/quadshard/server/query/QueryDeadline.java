package io.quadshard.server.query;

import io.grpc.Context;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;

/**
 * The deadline of a query: its caller's deadline or cancellation, or else {@link
 * Limits#QUERY_TIME}.
 */
final class QueryDeadline {
  private final Context caller = Context.current();
  private final long begunNanos = Clock.now();

  /** Throws once that time has come. */
  void check() {
    Calls.checkCaller(caller);
    if (caller.getDeadline() == null && Clock.now() - begunNanos > Limits.QUERY_TIME.toNanos()) {
      throw Errors.exhausted(
          "a query with no deadline may run for " + Limits.QUERY_TIME.toMinutes() + " minutes");
    }
  }
}
