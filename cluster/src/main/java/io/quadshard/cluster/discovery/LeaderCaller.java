package io.quadshard.cluster.discovery;

import io.github.resilience4j.retry.Retry;
import io.github.resilience4j.retry.RetryConfig;
import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.Member;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The one retry policy for calls to a group's leader, which routers and nodes share. A call is
 * repeated while its node is out of reach or does not lead, so it waits out an election. Every
 * internal call is safe to repeat. No thread waits meanwhile.
 */
public final class LeaderCaller {
  /** How long a call is retried while most of its group answers, and so may yet elect a leader. */
  private static final Duration ELECTION_TIMEOUT = Duration.ofSeconds(15);

  private static final long BACKOFF_STEP_MILLIS = 25;
  private static final long MAX_BACKOFF_MILLIS = 150;

  /** One attempt at a call, on the node that is thought to lead. */
  public interface Attempt<R> {
    CompletableFuture<R> start(Member node, Channel channel);
  }

  /** How an attempt ended, and whether another should follow. */
  private record Outcome<R>(CompletableFuture<R> result, boolean retry) {}

  private final Retry retry =
      Retry.of(
          "leader",
          RetryConfig.<Outcome<?>>custom()
              .maxAttempts(Integer.MAX_VALUE)
              .intervalFunction(
                  attempts -> Math.min(BACKOFF_STEP_MILLIS * attempts, MAX_BACKOFF_MILLIS))
              .retryOnResult(Outcome::retry)
              .retryOnException(bug -> false)
              .build());

  private final ClusterDiscovery discovery;
  private final ScheduledExecutorService timer;
  private final Duration noMajorityTimeout;

  /**
   * {@code noMajorityTimeout} is how long a call is retried although its group seems unable to
   * elect anyone.
   */
  public LeaderCaller(
      ClusterDiscovery discovery, ScheduledExecutorService timer, Duration noMajorityTimeout) {
    this.discovery = discovery;
    this.timer = timer;
    this.noMajorityTimeout = noMajorityTimeout;
  }

  /**
   * Makes a call, in the current gRPC context. It fails as its last attempt did.
   *
   * @param deadline no attempt is begun close to it
   * @param onFailedAttempt is told of each failure, the last included
   */
  public <R> CompletableFuture<R> call(
      int group,
      MethodDescriptor<?, ?> method,
      @Nullable Deadline deadline,
      Attempt<R> attempt,
      Consumer<Throwable> onFailedAttempt) {
    Call<R> call = new Call<>(group, method, deadline, attempt, onFailedAttempt);
    return Retry.decorateCompletionStage(retry, timer, call::attempt)
        .get()
        .toCompletableFuture()
        .thenCompose(Outcome::result);
  }

  /** One call, through all of its attempts. */
  private final class Call<R> {
    private final Context context = Context.current();
    private final int group;
    private final MethodDescriptor<?, ?> method;
    private final @Nullable Deadline deadline;
    private final Attempt<R> attempt;
    private final Consumer<Throwable> onFailedAttempt;
    private boolean isRetrying;
    private long firstFailureNanos;

    Call(
        int group,
        MethodDescriptor<?, ?> method,
        @Nullable Deadline deadline,
        Attempt<R> attempt,
        Consumer<Throwable> onFailedAttempt) {
      this.group = group;
      this.method = method;
      this.deadline = deadline;
      this.attempt = attempt;
      this.onFailedAttempt = onFailedAttempt;
    }

    CompletionStage<Outcome<R>> attempt() {
      // Retries start on the timer's thread, which has no context of its own.
      Context previous = context.attach();
      try {
        CompletableFuture<R> result = Futures.start(() -> discovery.atLeader(group, attempt));
        return result.handle(
            (reply, error) ->
                error == null
                    ? new Outcome<>(result, false)
                    : failed(ErrorCodec.decode(method, error)));
      } finally {
        context.detach(previous);
      }
    }

    private Outcome<R> failed(Throwable error) {
      onFailedAttempt.accept(error);
      if (error instanceof NotLeaderException refusal) {
        refusal.leader().ifPresentOrElse(discovery::refreshNow, discovery::refreshNow);
      } else if (Errors.isOutOfReach(error)) {
        discovery.refreshNow();
      }
      return new Outcome<>(
          CompletableFuture.failedFuture(error), Errors.isUnavailable(error) && mayRetry());
    }

    private boolean mayRetry() {
      if (!isRetrying) {
        isRetrying = true;
        firstFailureNanos = System.nanoTime();
      }
      Duration timeout = discovery.known().mayElect(group) ? ELECTION_TIMEOUT : noMajorityTimeout;
      return System.nanoTime() - firstFailureNanos < timeout.toNanos()
          && !context.isCancelled()
          && (deadline == null
              || deadline.timeRemaining(TimeUnit.MILLISECONDS) > MAX_BACKOFF_MILLIS);
    }
  }
}
