package io.quadshard.cluster.call;

import io.quadshard.rpc.Threads;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A thread pool that wakes as few threads as it can. A thread that ends a task takes the next. An
 * idle one is woken only when no other is waking, and the last to fall idle goes first, as its
 * memory is still in the processor's cache. It has no limit on threads, so a task that blocks holds
 * up no other.
 */
public final class LifoThreadPool implements Executor, AutoCloseable {
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final ThreadFactory factory;

  // All guarded by this.
  private final Deque<Runnable> waiting = new ArrayDeque<>();
  private final Set<Thread> threads = new HashSet<>();
  private final Deque<Thread> idle = new ArrayDeque<>();
  private @Nullable Thread waking;

  private boolean closed;

  public LifoThreadPool(String name) {
    this.factory = Threads.named(name);
  }

  @Override
  public void execute(Runnable task) {
    Thread toWake;
    synchronized (this) {
      if (closed) {
        throw new RejectedExecutionException("the pool is closed");
      }
      waiting.add(task);
      toWake = chooseThreadToWake();
    }
    LockSupport.unpark(toWake);
  }

  /** The thread to wake, if one is needed. */
  private @Nullable Thread chooseThreadToWake() {
    if (waking != null || waiting.isEmpty()) {
      return null;
    }
    waking = idle.poll();
    if (waking == null) {
      Thread started = factory.newThread(this::work);
      started.start();
      threads.add(started);
      waking = started;
    }
    return waking;
  }

  private void work() {
    for (Runnable task = next(); task != null; task = next()) {
      try {
        task.run();
      } catch (RuntimeException | Error e) {
        Thread.currentThread()
            .getUncaughtExceptionHandler()
            .uncaughtException(Thread.currentThread(), e);
      }
    }
  }

  /** Waits for a task; null once this thread is not needed. */
  private @Nullable Runnable next() {
    Thread self = Thread.currentThread();
    long idleUntil = System.nanoTime() + IDLE_NANOS;
    for (boolean first = true; ; first = false) {
      Runnable task;
      Thread toWake;
      synchronized (this) {
        // Only closing interrupts, and it has then set the flag.
        Thread.interrupted();

        if (self.equals(waking)) {
          waking = null;
        } else if (!first) {
          idle.remove(self);
        }
        task = waiting.poll();
        if (task == null) {
          if (closed || System.nanoTime() - idleUntil >= 0) {
            threads.remove(self);
            return null;
          }
          idle.push(self);
        }
        toWake = chooseThreadToWake();
      }
      LockSupport.unpark(toWake);
      if (task != null) {
        return task;
      }
      LockSupport.parkNanos(this, idleUntil - System.nanoTime());
    }
  }

  /** Drops the tasks that wait, and interrupts those that run. */
  @Override
  public synchronized void close() {
    closed = true;
    waiting.clear();
    threads.forEach(Thread::interrupt);
  }
}
