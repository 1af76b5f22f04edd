package io.quadshard.server.query;

import io.quadshard.rpc.Clock;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A scheduler that shares a few cores among queries. The query that has run least goes first.
 * Waiting offsets the time run, so no query starves. Safe for any thread.
 */
final class CoreScheduler {
  /** The most that a query's running time sets it back. */
  private static final long MOST_PENALTY_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** A query that waits looks at its deadline this often. */
  private static final long WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private record Waiter(long priority, Thread thread) {}

  // Guarded by this. A core that is released goes straight to a waiter, by taking it off the queue.
  private final Queue<Waiter> waiting =
      new PriorityQueue<>((a, b) -> Long.signum(a.priority - b.priority));
  private int free;

  CoreScheduler(int cores) {
    this.free = cores;
  }

  /** Waits for a core. If the query must stop first, it throws and takes none. */
  void acquire(long ranNanos, QueryDeadline deadline) {
    deadline.check();
    Waiter self =
        new Waiter(
            Clock.now() + Math.min(4 * ranNanos, MOST_PENALTY_NANOS), Thread.currentThread());
    synchronized (this) {
      if (free > 0) {
        free--;
        return;
      }
      waiting.add(self);
    }
    try {
      do {
        LockSupport.parkNanos(this, WAIT_NANOS);
        deadline.check();
      } while (isWaiting(self));
    } catch (RuntimeException e) {
      giveUp(self);
      throw e;
    }
  }

  private synchronized boolean isWaiting(Waiter waiter) {
    return waiting.contains(waiter);
  }

  private synchronized void giveUp(Waiter waiter) {
    if (!waiting.remove(waiter)) {
      release();
    }
  }

  synchronized void release() {
    Waiter next = waiting.poll();
    if (next == null) {
      free++;
    } else {
      LockSupport.unpark(next.thread);
    }
  }
}
