package io.quadshard.client;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.Pages;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/**
 * A stream with no end, which is opened again whenever a router or a node is lost. Read it from one
 * thread, and close it from any.
 */
final class ResumingStream<Q, R> {
  private static final long MAX_PAUSE_MILLIS = 300;

  /** It has no deadline. Pings find a router that has gone silent. */
  private static final Duration FOR_EVER = Duration.ofDays(36_500);

  private final RouterChannels routers;
  private final MethodDescriptor<Q, R> method;
  private final Supplier<Q> request;
  private volatile CompletableFuture<Pages<Q, R>> stream;
  private volatile boolean closed;

  /** Returns once the stream has begun. {@code request} is asked each time that it is opened. */
  ResumingStream(RouterChannels routers, MethodDescriptor<Q, R> method, Supplier<Q> request) {
    this.routers = routers;
    this.method = method;
    this.request = request;
    this.stream = connect();
    RouterChannels.await(stream);
  }

  private CompletableFuture<Pages<Q, R>> connect() {
    Q next = request.get();
    return routers.call(
        RouterChannels.Kind.REPEATABLE,
        FOR_EVER,
        (channel, options) -> {
          Pages<Q, R> pages =
              Pages.start(channel.newCall(method, options.withDeadline(null)), next);
          return pages.first().thenApply(first -> pages);
        });
  }

  /** Waits for the next response. It is empty once the stream is closed. */
  Optional<R> next() {
    while (!closed) {
      try {
        Optional<R> response = RouterChannels.await(stream).next();
        if (response.isPresent()) {
          return response;
        }
      } catch (StatusRuntimeException e) {
        throwUnlessPassing(routers.explain(e));
      } catch (QuadshardException e) {
        throwUnlessPassing(e);
      } catch (CancellationException e) {
        // By close, or by an interrupt that an earlier call has reported.
      }
      reconnect();
    }
    return Optional.empty();
  }

  /** A router that stops at once cancels its calls, and the next may be flooded for a while. */
  private void throwUnlessPassing(QuadshardException failure) {
    boolean passing =
        Set.of(Status.Code.UNAVAILABLE, Status.Code.CANCELLED, Status.Code.RESOURCE_EXHAUSTED)
            .contains(failure.code());
    if (!closed && (!passing || routers.isClosed() || Thread.currentThread().isInterrupted())) {
      throw failure;
    }
  }

  private void reconnect() {
    LockSupport.parkNanos(
        TimeUnit.MILLISECONDS.toNanos(
            closed ? 0 : ThreadLocalRandom.current().nextLong(MAX_PAUSE_MILLIS)));
    synchronized (this) {
      if (!closed) {
        stream = connect();
      }
    }
  }

  boolean isClosed() {
    return closed;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Only closes the stream.
  synchronized void close() {
    closed = true;
    stream.cancel(false);
    stream.thenAccept(Pages::close);
  }
}
