package io.quadshard.server.node;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;

/** A stack of resources, which it closes in reverse order. Safe for any thread. */
public final class Closer {
  private final Deque<AutoCloseable> started = new ArrayDeque<>();

  public synchronized <T extends AutoCloseable> T own(T part) {
    started.push(part);
    return part;
  }

  /** Stops every part once, even if some fail. */
  public synchronized void stop(Consumer<Exception> onFailure) {
    while (!started.isEmpty()) {
      try {
        started.pop().close();
      } catch (Exception e) {
        onFailure.accept(e);
      }
    }
  }
}
