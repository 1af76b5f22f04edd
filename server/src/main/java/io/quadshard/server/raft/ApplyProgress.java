package io.quadshard.server.raft;

import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/**
 * How far one replica has applied its log, for follower reads. On a follower, queries wait here for
 * an index. On a leader, it holds the index that followers are waiting to hear of. Safe for any
 * thread.
 */
final class ApplyProgress {
  private record Waiter(long index, CompletableFuture<Boolean> applied) {}

  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();
  private final Set<Runnable> appenders = ConcurrentHashMap.newKeySet();
  private final AtomicLong awaited = new AtomicLong(-1);
  private volatile long applied = -1;

  long applied() {
    return applied;
  }

  /** Call it under the state's lock, so that a reader sees the index of the state that it reads. */
  void setApplied(long index) {
    applied = index;
  }

  /** Call it after {@link #setApplied}, with no lock. */
  void wakeWaiters() {
    if (!waiters.isEmpty()) {
      waiters.removeIf(
          waiter ->
              waiter.applied.isDone()
                  || (waiter.index <= applied && waiter.applied.complete(true)));
    }
  }

  CompletableFuture<?> awaitApplied(long index) {
    Waiter waiter = new Waiter(index, new CompletableFuture<>());
    waiters.add(waiter);
    wakeWaiters();
    return waiter.applied;
  }

  /** The last index that a follower is known to be waiting for. */
  long awaited() {
    return awaited.get();
  }

  void announce(long index) {
    if (awaited.getAndAccumulate(index, Math::max) < index) {
      appenders.forEach(Runnable::run);
    }
  }

  /** Wakes an appender at each announcement, until the result is run. */
  Runnable subscribe(Runnable appender) {
    appenders.add(appender);
    return () -> appenders.remove(appender);
  }
}
