package io.quadshard.client;

import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;

/**
 * A stream of a watch's events. When a router or a node is lost it resumes by itself, for as long
 * as that takes, and misses and repeats nothing. Read it from one thread, and close it from any.
 *
 * <p>Reading throws {@link QuadshardException} with NOT_FOUND once the collection is dropped, and
 * with OUT_OF_RANGE if the reader has fallen behind what the cluster keeps.
 */
public final class Watch implements Iterable<FenceEvent>, AutoCloseable {
  private final WatchRequest.Builder request;
  private final ResumingStream<WatchRequest, WatchResponse> stream;
  private Iterator<FenceEvent> unread = Collections.emptyIterator();

  private Watch(RouterChannels routers, WatchRequest.Builder request) {
    this.request = request;
    this.stream = new ResumingStream<>(routers, PointServiceGrpc.getWatchMethod(), request::build);
  }

  static Watch open(RouterChannels routers, WatchRequest request) {
    return new Watch(routers, request.toBuilder());
  }

  /**
   * Waits for the next response, whose token can be stored to resume after a restart. A quiet watch
   * gets one with no events every few seconds.
   *
   * @return empty once the watch is closed
   */
  public Optional<WatchResponse> next() {
    Optional<WatchResponse> response = stream.next();
    response.ifPresent(latest -> request.setResumeToken(latest.getResumeToken()));
    return response;
  }

  /** The events of the responses that are still to come. It ends when the watch is closed. */
  @Override
  public Iterator<FenceEvent> iterator() {
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        while (!unread.hasNext() && !stream.isClosed()) {
          Watch.this.next().ifPresent(response -> unread = response.getEventsList().iterator());
        }
        return !stream.isClosed();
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
  public void close() {
    stream.close();
  }
}
