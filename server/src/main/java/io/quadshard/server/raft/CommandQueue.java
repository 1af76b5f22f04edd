package io.quadshard.server.raft;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.ToIntFunction;

/**
 * The queue of commands that wait for a group's next entry. Any thread adds, and one takes.
 *
 * <p>Callers that were just answered usually write again at once. An entry costs far more than a
 * command, so the next one waits a moment for them. A lone writer is never waited for.
 */
final class CommandQueue<T> {
  private final ToIntFunction<T> bytes;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition filled = lock.newCondition();

  // Guarded by the lock.
  private final Deque<T> waiting = new ArrayDeque<>();

  /** The size at which the taker is woken. */
  private int wanted = 1;

  CommandQueue(ToIntFunction<T> bytes) {
    this.bytes = bytes;
  }

  void addAll(List<T> commands) {
    lock.lock();
    try {
      waiting.addAll(commands);
      if (waiting.size() >= wanted) {
        filled.signal();
      }
    } finally {
      lock.unlock();
    }
  }

  List<T> peekAll() {
    lock.lock();
    try {
      return List.copyOf(waiting);
    } finally {
      lock.unlock();
    }
  }

  int size() {
    lock.lock();
    try {
      return waiting.size();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Takes at least one command, and no more than fit.
   *
   * @param expected how many are worth waiting for
   * @param lingerNanos for how long, from now
   */
  List<T> take(int expected, long lingerNanos, int maxBytes) throws InterruptedException {
    lock.lockInterruptibly();
    try {
      wanted = expected;
      for (long left = lingerNanos; waiting.size() < expected && left > 0; ) {
        left = filled.awaitNanos(left);
      }
      wanted = 1;
      while (waiting.isEmpty()) {
        filled.await();
      }
      List<T> batch = new ArrayList<>();
      int total = 0;
      while (!waiting.isEmpty()
          && ((total += bytes.applyAsInt(waiting.element())) <= maxBytes || batch.isEmpty())) {
        batch.add(waiting.remove());
      }
      return batch;
    } finally {
      lock.unlock();
    }
  }
}
