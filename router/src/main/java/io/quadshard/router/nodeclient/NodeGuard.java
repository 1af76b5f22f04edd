package io.quadshard.router.nodeclient;

import io.github.resilience4j.bulkhead.Bulkhead;
import io.github.resilience4j.bulkhead.BulkheadConfig;
import io.github.resilience4j.bulkhead.BulkheadFullException;
import io.github.resilience4j.circuitbreaker.CallNotPermittedException;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.SliceHookServiceGrpc;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The circuit breaker and the bulkheads for one node. Only a node that does not answer counts
 * against it; a refusal is an answer, and so is "I do not lead". A call that its caller ends counts
 * for nothing.
 */
final class NodeGuard {
  /**
   * For writes, and as many again for all other calls, so that long queries cannot keep writes out.
   */
  static final int MAX_CONCURRENT_CALLS = 2048;

  private static final int MAX_POLLS = 16_384;

  /** How many calls may find out whether a failing node is back. */
  static final int PROBING_CALLS = 3;

  /** The router's own timeout ends at least this long before its caller's deadline. */
  private static final long TIMEOUT_MARGIN_MILLIS = 50;

  /**
   * The failure of a call that got no answer within the router's own timeout. No time is left for a
   * retry.
   */
  private static final class NoAnswer extends RuntimeException {
    private static final long serialVersionUID = 1;

    NoAnswer(Throwable cause) {
      super(cause);
    }
  }

  private static final CircuitBreakerConfig BREAKER =
      CircuitBreakerConfig.custom()
          .slidingWindowSize(20)
          .minimumNumberOfCalls(10)
          .waitDurationInOpenState(Duration.ofMillis(500))
          .permittedNumberOfCallsInHalfOpenState(PROBING_CALLS)
          // Otherwise one long query among those three would keep all other calls out until it
          // ended.
          .maxWaitDurationInHalfOpenState(Duration.ofSeconds(2))
          .slowCallDurationThreshold(Duration.ofDays(1))
          .recordException(
              error ->
                  (Errors.isUnavailable(error) && !(error instanceof NotLeaderException))
                      || error instanceof NoAnswer)
          // These say nothing of the node, for it or against it.
          .ignoreException(NodeGuard::wasCutShort)
          .writableStackTraceEnabled(false)
          .build();

  private final CircuitBreaker breaker;
  private final Bulkhead writes;
  private final Bulkhead others;

  /** For the long polls of hooks' events, of which an idle subscriber may keep thousands open. */
  private final Bulkhead polls;

  NodeGuard(String nodeId, MeterRegistry meters) {
    this.breaker = CircuitBreaker.of(nodeId, BREAKER);
    this.writes = bulkhead(nodeId, MAX_CONCURRENT_CALLS);
    this.others = bulkhead(nodeId, MAX_CONCURRENT_CALLS);
    this.polls = bulkhead(nodeId, MAX_POLLS);
    Gauge.builder(
            "quadshard.breaker.open",
            () -> breaker.getState() == CircuitBreaker.State.CLOSED ? 0 : 1)
        .description("1 from when the breaker for a node opens until calls to it succeed")
        .tag("node", nodeId)
        .register(meters);
    Counter trips =
        Counter.builder("quadshard.breaker.trips")
            .description("Times that calls to a node began to fail")
            .tag("node", nodeId)
            .register(meters);
    breaker
        .getEventPublisher()
        .onStateTransition(
            event -> {
              if (event.getStateTransition() == CircuitBreaker.StateTransition.CLOSED_TO_OPEN) {
                trips.increment();
              }
            });
  }

  /** Whether the router's own wait ran out, with time left for the caller. */
  static boolean isNoAnswer(Throwable error) {
    return error instanceof NoAnswer;
  }

  /** Whether the caller cancelled the call, or its own deadline came. */
  private static boolean wasCutShort(Throwable error) {
    Status.Code code = Status.fromThrowable(error).getCode();
    return !isNoAnswer(error)
        && (code == Status.Code.CANCELLED || code == Status.Code.DEADLINE_EXCEEDED);
  }

  private static Bulkhead bulkhead(String nodeId, int calls) {
    return Bulkhead.of(
        nodeId,
        BulkheadConfig.custom().maxConcurrentCalls(calls).maxWaitDuration(Duration.ZERO).build());
  }

  /** Makes one attempt. If the breaker or bulkhead refuses it, it fails as UNAVAILABLE. */
  <R> CompletableFuture<R> attempt(
      MethodDescriptor<?, ?> method, Supplier<CompletableFuture<R>> call) {
    Deadline caller = Context.current().getDeadline();
    Supplier<CompletionStage<R>> classified =
        () ->
            call.get()
                .exceptionallyCompose(
                    error ->
                        CompletableFuture.failedFuture(
                            classify(ErrorCodec.decode(method, error), caller)));

    return Bulkhead.decorateCompletionStage(
            method.equals(IdTableServiceGrpc.getWriteMethod())
                ? writes
                : method.equals(SliceHookServiceGrpc.getReadEventsMethod()) ? polls : others,
            CircuitBreaker.decorateCompletionStage(breaker, classified))
        .get()
        .toCompletableFuture()
        .exceptionallyCompose(
            error -> CompletableFuture.failedFuture(asStatus(Errors.unwrap(error))));
  }

  /**
   * An attempt's error as the breaker should see it. A caller's short deadline is not the node's
   * fault.
   */
  private static Throwable classify(Throwable error, @Nullable Deadline caller) {
    boolean callerWaits =
        caller == null || caller.timeRemaining(TimeUnit.MILLISECONDS) > TIMEOUT_MARGIN_MILLIS;
    return Errors.isOutOfReach(error) && !Errors.isUnavailable(error) && callerWaits
        ? new NoAnswer(error)
        : error;
  }

  private static Throwable asStatus(Throwable error) {
    if (error instanceof CallNotPermittedException) {
      return Errors.unavailable("its recent calls have failed");
    }
    return error instanceof BulkheadFullException
        ? Errors.unavailable("too many calls are waiting on it")
        : error;
  }
}
