package io.quadshard.router.grpc;

import io.quadshard.rpc.Threads;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A bounded pool that wakes as few threads as it can. A thread that ends a task takes the next; a
 * resting one is woken only when no other is on its way, and the one that rested last goes first,
 * as its memory is still in the processor's cache. A task that blocks holds up no other.
 */
final class LifoThreadPool {
  private static final long REST_NANOS = TimeUnit.SECONDS.toNanos(30);

  private record Task(long sinceNanos, Runnable work) {}

  private final ThreadFactory factory;
  private final int maxThreads;
  private final int maxTasks;

  // All guarded by this.
  private final Deque<Task> waiting = new ArrayDeque<>();
  private final Set<Thread> threads = new HashSet<>();
  private final Deque<Thread> resting = new ArrayDeque<>();
  private @Nullable Thread onItsWay;
  private int running;
  private boolean closed;

  LifoThreadPool(String name, int maxThreads, int maxWaiting) {
    this.factory = Threads.named(name);
    this.maxThreads = maxThreads;
    this.maxTasks = maxThreads + maxWaiting;
  }

  /** Returns false if it has no room for the task. */
  boolean offer(Runnable work) {
    Task task = new Task(System.nanoTime(), work);
    Thread called;
    synchronized (this) {
      if (closed || running + waiting.size() == maxTasks) {
        return false;
      }
      waiting.add(task);
      called = call();
    }
    LockSupport.unpark(called);
    return true;
  }

  /** For how long the next task has waited. */
  synchronized long waitedNanos() {
    return waiting.isEmpty() ? 0 : System.nanoTime() - waiting.element().sinceNanos;
  }

  /** The thread to wake, if one is needed. */
  private @Nullable Thread call() {
    if (onItsWay != null || waiting.isEmpty()) {
      return null;
    }
    onItsWay = resting.poll();
    if (onItsWay == null && threads.size() < maxThreads) {
      Thread hired = factory.newThread(this::work);
      hired.start();
      threads.add(hired);
      onItsWay = hired;
    }
    return onItsWay;
  }

  private void work() {
    for (Task task = next(0); task != null; task = next(1)) {
      try {
        task.work.run();
      } catch (RuntimeException | Error e) {
        Thread.currentThread()
            .getUncaughtExceptionHandler()
            .uncaughtException(Thread.currentThread(), e);
      }
    }
  }

  /** Waits for a task; null once this thread is not needed. */
  private @Nullable Task next(int finished) {
    Thread self = Thread.currentThread();
    long restUntil = System.nanoTime() + REST_NANOS;
    for (boolean first = true; ; first = false) {
      Task task;
      Thread called;
      synchronized (this) {
        // Only closing interrupts, and it has then set the flag.
        Thread.interrupted();
        if (first) {
          running -= finished;
        }
        if (self.equals(onItsWay)) {
          onItsWay = null;
        } else if (!first) {
          resting.remove(self);
        }
        task = waiting.poll();
        if (task != null) {
          running++;
        } else if (closed || System.nanoTime() - restUntil >= 0) {
          threads.remove(self);
          return null;
        } else {
          resting.push(self);
        }
        called = call();
      }
      LockSupport.unpark(called);
      if (task != null) {
        return task;
      }
      LockSupport.parkNanos(this, restUntil - System.nanoTime());
    }
  }

  /** Drops the tasks that wait, and interrupts those that run. */
  synchronized void close() {
    closed = true;
    waiting.clear();
    threads.forEach(Thread::interrupt);
  }
}
