package io.quadshard.server.node;

import io.quadshard.proto.rpc.Timeline;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Has a node's long runs of sweeps take turns. Run at once they would fill every core, and a thread
 * that waits for a core while it holds a group's lock stalls that group's queries.
 */
final class SweepTurns {
  /** A sweep that waits for a shard on another node loses its turn. */
  private static final long TURN_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final Queue<Supplier<CompletableFuture<?>>> waiting = new ArrayDeque<>();
  private CompletableFuture<?> current = CompletableFuture.completedFuture(null);
  private long begun;

  void add(Supplier<CompletableFuture<?>> sweep) {
    synchronized (this) {
      waiting.add(sweep);
    }
    advance();
  }

  /** Starts the next sweep if the turn is free. Run it at each tick too. */
  @SuppressWarnings("FutureReturnValueIgnored") // A sweep sees to its own failure.
  void advance() {
    CompletableFuture<?> turn = new CompletableFuture<>();
    Supplier<CompletableFuture<?>> next;
    synchronized (this) {
      if (waiting.isEmpty() || (!current.isDone() && Timeline.now() - begun < TURN_NANOS)) {
        return;
      }
      next = waiting.remove();
      current = turn;
      begun = Timeline.now();
    }
    next.get()
        .whenComplete(
            (done, error) -> {
              turn.complete(null);
              if (error == null) {
                advance();
              }
            });
  }
}
