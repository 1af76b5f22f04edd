package io.quadshard.client;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.Pages;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A stream of a watch's events. When a router or a node is lost it resumes by itself, for as long
 * as that takes, and misses and repeats nothing. Read it from one thread, and close it from any.
 *
 * <p>Reading throws {@link QuadshardException} with NOT_FOUND once the collection is dropped, and
 * with OUT_OF_RANGE if the reader has fallen behind what the cluster keeps.
 */
public final class Watch implements Iterable<FenceEvent>, AutoCloseable {
  private static final long MAX_PAUSE_MILLIS = 300;

  /** A watch has no deadline. Pings find a router that has gone silent. */
  private static final Duration FOR_EVER = Duration.ofDays(36_500);

  private final RouterChannels routers;
  private final WatchRequest.Builder request;
  private Iterator<FenceEvent> unread = Collections.emptyIterator();
  private volatile CompletableFuture<Pages<WatchRequest, WatchResponse>> stream;
  private volatile boolean closed;

  private Watch(RouterChannels routers, WatchRequest request) {
    this.routers = routers;
    this.request = request.toBuilder();
    this.stream = connect(routers, request);
  }

  static Watch open(RouterChannels routers, WatchRequest request) {
    Watch watch = new Watch(routers, request);
    RouterChannels.await(watch.stream);
    return watch;
  }

  private static CompletableFuture<Pages<WatchRequest, WatchResponse>> connect(
      RouterChannels routers, WatchRequest request) {
    return routers.call(
        RouterChannels.Kind.REPEATABLE,
        FOR_EVER,
        (channel, options) -> {
          Pages<WatchRequest, WatchResponse> pages =
              Pages.start(
                  channel.newCall(PointServiceGrpc.getWatchMethod(), options.withDeadline(null)),
                  request);
          return pages.first().thenApply(first -> pages);
        });
  }

  /**
   * Waits for the next response, whose token can be stored to resume after a restart. A quiet watch
   * gets one with no events every few seconds.
   *
   * @return empty once the watch is closed
   */
  public Optional<WatchResponse> next() {
    while (!closed) {
      try {
        Optional<WatchResponse> response = RouterChannels.await(stream).next();
        if (response.isPresent()) {
          request.setResumeToken(response.get().getResumeToken());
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
        stream = connect(routers, request.build());
      }
    }
  }

  /** The events of the responses that are still to come. It ends when the watch is closed. */
  @Override
  public Iterator<FenceEvent> iterator() {
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        while (!unread.hasNext() && !closed) {
          Watch.this.next().ifPresent(response -> unread = response.getEventsList().iterator());
        }
        return !closed;
      }

      @Override
      public FenceEvent next() {
        if (!unread.hasNext() && !hasNext()) {
          throw new NoSuchElementException();
        }
        return unread.next();
      }
    };
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Only closes the stream.
  public synchronized void close() {
    closed = true;
    stream.cancel(false);
    stream.thenAccept(Pages::close);
  }
}
