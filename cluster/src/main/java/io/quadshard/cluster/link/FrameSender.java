package io.quadshard.cluster.link;

import io.quadshard.cluster.proto.LinkFrame;
import io.quadshard.cluster.proto.LinkItem;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * The sending half of one end of a link. Items that are added before the socket's thread gets to
 * them share a frame, so a lone item waits for nothing. Safe for any thread.
 */
final class FrameSender {
  /** The largest request or reply on a link, and the size past which a frame takes no more. */
  static final int MAX_BYTES = 256 << 10;

  private final Queue<LinkItem> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final Executor loop;
  private final BooleanSupplier isReady;
  private final Consumer<LinkFrame> stream;

  /**
   * The other two are used only on {@code loop}. Call {@link #flush} there when the stream becomes
   * ready.
   */
  FrameSender(Executor loop, BooleanSupplier isReady, Consumer<LinkFrame> stream) {
    this.loop = loop;
    this.isReady = isReady;
    this.stream = stream;
  }

  void add(LinkItem item) {
    waiting.add(item);
    if (!scheduled.getAndSet(true)) {
      loop.execute(this::flush);
    }
  }

  /** Takes back a call's request, and returns whether it was still unsent. */
  boolean withdraw(long call) {
    // Requests wait in the order of their numbers.
    return waiting.stream()
        .filter(item -> item.getCall() >= call && !item.getMethod().isEmpty())
        .findFirst()
        .filter(item -> item.getCall() == call && waiting.remove(item))
        .isPresent();
  }

  /** Sends what waits, as far as the stream takes it. Returns whether that was all. */
  boolean flush() {
    scheduled.set(false);
    while (!waiting.isEmpty() && isReady.getAsBoolean()) {
      LinkFrame.Builder frame = LinkFrame.newBuilder();
      LinkItem item;
      for (int bytes = 0;
          bytes < MAX_BYTES && (item = waiting.poll()) != null;
          bytes += item.getSerializedSize()) {
        frame.addItems(item);
      }
      stream.accept(frame.build());
    }
    return waiting.isEmpty();
  }
}
