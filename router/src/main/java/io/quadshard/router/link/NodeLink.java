package io.quadshard.router.link;

import io.github.resilience4j.bulkhead.Bulkhead;
import io.github.resilience4j.bulkhead.BulkheadConfig;
import io.github.resilience4j.bulkhead.BulkheadFullException;
import io.github.resilience4j.circuitbreaker.CallNotPermittedException;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.github.resilience4j.core.IntervalFunction;
import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryConfig;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One node behind a retry policy, a circuit breaker and a bulkhead. Every internal call is safe to
 * repeat. Only a node that does not answer counts against it; a refusal is an answer.
 */
final class NodeLink implements AutoCloseable {
  static final int MAX_CONCURRENT_CALLS = 2048;

  /** So few calls wait for a failing node that they cannot take the threads of the others. */
  static final int MAX_CALLS_WHILE_FAILING = 32;

  /** The router's own patience ends at least this long before its caller's deadline. */
  private static final long PATIENCE_MARGIN_MILLIS = 50;

  /** No answer came in all the time that the router gave. There is none left for a retry. */
  private static final class Silence extends RuntimeException {
    private static final long serialVersionUID = 1;

    Silence(Throwable cause) {
      super(cause);
    }
  }

  /** Five attempts span 750 ms, so a call outlasts an open breaker whose node has come back. */
  private static final RetryConfig RETRY =
      RetryConfig.custom()
          .maxAttempts(5)
          .intervalFunction(IntervalFunction.ofExponentialBackoff(50, 2))
          .retryOnException(
              error ->
                  Errors.isUnavailable(error)
                      || Errors.unwrap(error) instanceof CallNotPermittedException)
          .build();

  private static final CircuitBreakerConfig BREAKER =
      CircuitBreakerConfig.custom()
          .slidingWindowSize(20)
          .minimumNumberOfCalls(10)
          .waitDurationInOpenState(Duration.ofMillis(500))
          .permittedNumberOfCallsInHalfOpenState(3)
          .slowCallDurationThreshold(Duration.ofDays(1))
          .recordException(error -> Errors.isUnavailable(error) || error instanceof Silence)
          .writableStackTraceEnabled(false)
          .build();

  private final Member node;
  private final ManagedChannel channel;
  private final ScheduledExecutorService timer;
  private final Retry retry;
  private final CircuitBreaker breaker;
  private final Bulkhead bulkhead;
  private final Bulkhead whileFailing;

  NodeLink(Member node, ManagedChannel channel, ScheduledExecutorService timer) {
    this.node = node;
    this.channel = channel;
    this.timer = timer;
    this.retry = Retry.of(node.getId(), RETRY);
    this.breaker = CircuitBreaker.of(node.getId(), BREAKER);
    this.bulkhead = bulkhead(node, MAX_CONCURRENT_CALLS);
    this.whileFailing = bulkhead(node, MAX_CALLS_WHILE_FAILING);
  }

  private static Bulkhead bulkhead(Member node, int calls) {
    return Bulkhead.of(
        node.getId(),
        BulkheadConfig.custom().maxConcurrentCalls(calls).maxWaitDuration(Duration.ZERO).build());
  }

  /**
   * Makes a call in the current gRPC context.
   *
   * @param subject what is being called, for the error if it is out of reach
   */
  <R> CompletableFuture<R> call(
      Supplier<String> subject, Function<Channel, CompletableFuture<R>> call) {
    Context context = Context.current();
    Supplier<CompletionStage<R>> attempt =
        () -> {
          // Retries start on the timer's thread, which has no context of its own.
          Context previous = context.attach();
          try {
            return call.apply(channel)
                .exceptionallyCompose(
                    error -> CompletableFuture.failedFuture(failed(error, context.getDeadline())));
          } finally {
            context.detach(previous);
          }
        };
    Supplier<CompletionStage<R>> retried =
        Retry.decorateCompletionStage(
            retry, timer, CircuitBreaker.decorateCompletionStage(breaker, attempt));
    boolean well = breaker.getState() == CircuitBreaker.State.CLOSED;
    return Bulkhead.decorateCompletionStage(well ? bulkhead : whileFailing, retried)
        .get()
        .toCompletableFuture()
        .exceptionallyCompose(
            error -> CompletableFuture.failedFuture(explain(subject, Errors.unwrap(error))));
  }

  /** An attempt's error as the breaker should see it. A caller's haste is not the node's fault. */
  private Throwable failed(Throwable error, @Nullable Deadline caller) {
    if (Errors.isUnavailable(error)) {
      // The breaker paces attempts; gRPC's own backoff would grow to two minutes.
      channel.resetConnectBackoff();
      return error;
    }
    boolean callerWaits =
        caller == null || caller.timeRemaining(TimeUnit.MILLISECONDS) > PATIENCE_MARGIN_MILLIS;
    return Errors.isOutOfReach(error) && callerWaits ? new Silence(error) : error;
  }

  /** The error as a caller of the router should see it. */
  Throwable explain(Supplier<String> subject, Throwable error) {
    if (error instanceof CallNotPermittedException) {
      return explain(subject, Errors.unavailable("its circuit breaker is open"));
    }
    if (error instanceof BulkheadFullException) {
      return explain(subject, Errors.unavailable("too many calls are waiting on it"));
    }
    if (Errors.isOutOfReach(error)) {
      return Errors.unavailable(subject.get() + ": " + Errors.outOfReach(node, error));
    }
    return Status.fromThrowable(error).getCode() == Status.Code.ABORTED
        ? Errors.unavailable(Errors.describe(error))
        : error;
  }

  @Override
  public void close() {
    channel.shutdownNow();
  }
}
