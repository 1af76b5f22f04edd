package io.quadshard.server.leader;

import io.quadshard.rpc.Clock;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * A throttle that runs a node's follow-up sweeps one at a time. Run at once they would fill every
 * core, and a thread that has a group's lock while it waits for a core stalls that group's queries.
 */
public final class SweepThrottle {
  /**
   * After this long the next sweep starts anyway, as the running one may be waiting for a shard on
   * another node.
   */
  private static final long MAX_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final Queue<Supplier<CompletableFuture<?>>> waiting = new ArrayDeque<>();
  private CompletableFuture<?> current = CompletableFuture.completedFuture(null);
  private long begun;

  void add(Supplier<CompletableFuture<?>> sweep) {
    synchronized (this) {
      waiting.add(sweep);
    }
    advance();
  }

  /** Starts the next sweep, unless one is running and has time left. Run it at each tick too. */
  @SuppressWarnings("FutureReturnValueIgnored") // A sweep handles its own failure.
  public void advance() {
    CompletableFuture<?> running = new CompletableFuture<>();
    Supplier<CompletableFuture<?>> next;
    synchronized (this) {
      if (waiting.isEmpty() || (!current.isDone() && Clock.now() - begun < MAX_WAIT_NANOS)) {
        return;
      }
      next = waiting.remove();
      current = running;
      begun = Clock.now();
    }
    next.get()
        .whenComplete(
            (done, error) -> {
              running.complete(null);
              if (error == null) {
                advance();
              }
            });
  }
}
