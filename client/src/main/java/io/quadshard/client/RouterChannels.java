package io.quadshard.client;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ConnectivityState;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.TransportErrors;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The channels to the routers. Calls stay with one router until it fails, and then try the next.
 * From time to time they move to any that is up, so that a router which was away gets its share
 * again.
 */
final class RouterChannels implements AutoCloseable {
  private static final long FIRST_PAUSE_MILLIS = 25;
  private static final long MAX_PAUSE_MILLIS = 500;
  private static final Duration STAY = Duration.ofSeconds(30);

  /** One try at a call. */
  interface Attempt<R> {
    CompletableFuture<R> start(Channel channel, CallOptions options);
  }

  /** Whether a call is safe to retry. */
  enum Kind {
    /** Safe to repeat. */
    REPEATABLE,
    /** Safe to repeat, and may be applied even if it fails. */
    WRITE,
    /** Repeated only if it cannot have reached a router. */
    ONCE
  }

  private final List<Address> addresses;
  private final List<ManagedChannel> channels;
  private final Duration retryFor;
  private final CallOptions options;
  private final ExecutorService callbacks = Threads.cached("client");
  private final AtomicInteger current;
  private final long stayNanos;
  private volatile long nextMoveNanos;
  private volatile boolean closed;

  RouterChannels(List<Address> addresses, Duration retryFor, Access access) {
    this(addresses, retryFor, access, STAY);
  }

  RouterChannels(List<Address> addresses, Duration retryFor, Access access, Duration stay) {
    this.stayNanos = stay.toNanos();
    this.nextMoveNanos = System.nanoTime() + stayNanos;
    this.options = access.options();
    this.addresses = addresses;
    this.channels = addresses.stream().map(access::dial).toList();
    this.retryFor = retryFor;
    // Many clients then spread over the routers.
    this.current = new AtomicInteger(ThreadLocalRandom.current().nextInt(addresses.size()));
  }

  /** The router for the next attempt. */
  private int choose() {
    if (channels.size() > 1 && System.nanoTime() - nextMoveNanos >= 0) {
      nextMoveNanos = System.nanoTime() + stayNanos;
      // Asking also connects those that are idle, which makes them candidates the next time.
      int[] up =
          IntStream.range(0, channels.size())
              .filter(i -> channels.get(i).getState(true) == ConnectivityState.READY)
              .toArray();
      if (up.length > 0) {
        current.set(up[ThreadLocalRandom.current().nextInt(up.length)]);
      }
    }
    return current.get();
  }

  /** Moves later calls on to the next router, if this one is theirs. */
  void leave(Channel failed) {
    int router = channels.indexOf(failed);
    current.compareAndSet(router, (router + 1) % channels.size());
  }

  private static boolean mayHaveArrived(Throwable error) {
    Throwable cause = Errors.rootCause(error);
    return !(cause instanceof ConnectException || cause instanceof UnknownHostException);
  }

  /** Makes a call. Cancelling the future cancels it. */
  @SuppressWarnings("FutureReturnValueIgnored") // Only frees the call's context.
  <R> CompletableFuture<R> call(Kind kind, Duration timeout, Attempt<R> attempt) {
    Retrying<R> call = new Retrying<>(timeout, attempt, kind);
    call.result.whenComplete(
        (reply, error) -> {
          if (call.result.isCancelled()) {
            call.context.cancel(null);
          }
        });
    call.attempt();
    return call.result;
  }

  /**
   * Moves an asynchronous call's result off the transport's thread, where user code must not run.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Each stage only passes an outcome on.
  <R, T> CompletableFuture<T> handOver(CompletableFuture<R> call, Function<R, T> convert) {
    CompletableFuture<T> result = new CompletableFuture<>();
    call.whenCompleteAsync(
        (reply, error) -> {
          if (error == null) {
            result.complete(convert.apply(reply));
          } else {
            result.completeExceptionally(error);
          }
        },
        callbacks);
    result.whenComplete((value, error) -> call.cancel(false));
    return result;
  }

  boolean isClosed() {
    return closed;
  }

  Executor callbacks() {
    return callbacks;
  }

  /** Waits for a call; an interrupt cancels it. */
  static <R> R await(CompletableFuture<R> call) {
    try {
      return call.get();
    } catch (InterruptedException e) {
      call.cancel(false);
      Thread.currentThread().interrupt();
      throw new QuadshardException(Status.Code.CANCELLED, "the thread was interrupted", e);
    } catch (ExecutionException e) {
      // A new exception, so that its stack shows the caller.
      Throwable cause = Errors.unwrap(e);
      Status.Code code =
          cause instanceof QuadshardException failure ? failure.code() : Status.Code.UNKNOWN;
      throw new QuadshardException(code, String.valueOf(cause.getMessage()), cause);
    }
  }

  QuadshardException explain(Throwable error) {
    Status status = Status.fromThrowable(error);
    String message = Errors.describe(error);
    boolean hungUp = message.equals(TransportErrors.CLOSED);
    if (Errors.isUnavailable(error) && (status.getCause() != null || hungUp)) {
      status = Status.UNAVAILABLE;
      message =
          "no router answers at "
              + addresses.stream().map(Address::toString).collect(Collectors.joining(", "))
              + " ("
              + message
              + (hungUp ? ", as one that needs TLS does" : "")
              + ")";
    }
    return new QuadshardException(status.getCode(), message, Errors.unwrap(error));
  }

  /**
   * Leaves the callback pool running: its idle threads end by themselves, and calls that this cuts
   * short still need one.
   */
  @Override
  public void close() {
    closed = true;
    channels.forEach(ManagedChannel::shutdownNow);
  }

  /** One call, through all of its attempts. */
  private final class Retrying<R> {
    private final CompletableFuture<R> result = new CompletableFuture<>();

    // Forked, so that a long-lived parent context does not collect listeners.
    private final Context.CancellableContext context = Context.current().fork().withCancellation();
    private final Deadline lastStart = Deadline.after(retryFor.toMillis(), TimeUnit.MILLISECONDS);
    private final Deadline deadline;
    private final Attempt<R> attempt;
    private final Kind kind;
    private int failures;
    private boolean mayBeApplied;

    Retrying(Duration timeout, Attempt<R> attempt, Kind kind) {
      this.deadline = Deadline.after(timeout.toMillis(), TimeUnit.MILLISECONDS);
      this.attempt = attempt;
      this.kind = kind;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are handled.
    void attempt() {
      int router = choose();
      context.run(
          () ->
              attempt
                  .start(channels.get(router), options.withDeadline(deadline))
                  .whenComplete(
                      (reply, error) -> {
                        if (error == null) {
                          result.complete(reply);
                        } else {
                          failed(router, error);
                        }
                      }));
    }

    private void failed(int router, Throwable error) {
      if (Errors.isOutOfReach(error)) {
        leave(channels.get(router));
        channels.get(router).resetConnectBackoff();
      }
      // Each router gets one try at once; then the pauses start.
      int rounds = ++failures / channels.size();
      long pause =
          rounds == 0
              ? 0
              : Math.min(MAX_PAUSE_MILLIS, FIRST_PAUSE_MILLIS << Math.min(rounds - 1, 10));
      boolean timeIsLeft =
          deadline.timeRemaining(TimeUnit.MILLISECONDS) > pause
              && lastStart.timeRemaining(TimeUnit.MILLISECONDS) > pause;
      boolean mayRepeat = kind != Kind.ONCE || !mayHaveArrived(error);
      if (Errors.isUnavailable(error) && mayRepeat && timeIsLeft && !closed) {
        mayBeApplied |= kind == Kind.WRITE && mayHaveArrived(error);
        CompletableFuture.delayedExecutor(pause, TimeUnit.MILLISECONDS, callbacks)
            .execute(this::attempt);
      } else if (mayBeApplied
          && Status.fromThrowable(error).getCode() == Status.Code.RESOURCE_EXHAUSTED) {
        // That code would promise that nothing was stored.
        result.completeExceptionally(
            new QuadshardException(
                Status.Code.UNAVAILABLE,
                "an earlier attempt may apply, and its retry was refused: "
                    + Errors.describe(error),
                Errors.unwrap(error)));
      } else {
        result.completeExceptionally(explain(error));
      }
    }
  }
}
