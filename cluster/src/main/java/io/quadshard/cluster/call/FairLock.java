package io.quadshard.cluster.call;

import static java.util.Objects.requireNonNull;

import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/** A fair lock that may be held across calls to other nodes. It waits on the {@link Clock}. */
public final class FairLock {
  private final AtomicReference<CompletableFuture<Boolean>> last =
      new AtomicReference<>(CompletableFuture.completedFuture(true));

  /** Runs work under the lock, after all work that was submitted earlier. It is not reentrant. */
  @SuppressWarnings("FutureReturnValueIgnored") // The action cannot fail.
  public <T> T run(Supplier<T> work) {
    CompletableFuture<Boolean> mine = new CompletableFuture<>();
    CompletableFuture<Boolean> before = requireNonNull(last.getAndSet(mine));
    try {
      Calls.join(before);
      return work.get();
    } finally {
      // A wait that was interrupted must not let the next one in early.
      before.thenRun(() -> mine.complete(true));
    }
  }
}
