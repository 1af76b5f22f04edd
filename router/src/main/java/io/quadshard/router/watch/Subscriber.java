package io.quadshard.router.watch;

import io.grpc.StatusRuntimeException;
import io.quadshard.v1.WatchResponse;

/** The destination of a watch's responses. No method may block. */
public interface Subscriber {
  /** Whether a response would leave at once. On becoming so, it calls {@link Watches#wake}. */
  boolean isReady();

  /** Whether the caller has left. On becoming so, it calls {@link Watches#wake} too. */
  boolean isGone();

  void send(WatchResponse response);

  void fail(StatusRuntimeException why);
}
