package io.quadshard.rpc;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;

/**
 * The source of time and waiting for protocol code. A thread that implements this interface is its
 * own clock, which lets a simulation run blocking code one step at a time from a seed.
 */
public interface Clock {
  Clock SYSTEM =
      new Clock() {
        @Override
        public long nanos() {
          return System.nanoTime();
        }

        @Override
        public long millis() {
          return System.currentTimeMillis();
        }

        @Override
        public void sleepFor(long millis) throws InterruptedException {
          Thread.sleep(millis);
        }

        @Override
        public CompletableFuture<Boolean> delay(long millis) {
          return new CompletableFuture<Boolean>()
              .completeOnTimeout(true, millis, TimeUnit.MILLISECONDS);
        }

        @Override
        public <R> R await(CompletableFuture<R> future)
            throws InterruptedException, ExecutionException {
          return future.get();
        }
      };

  static Clock current() {
    return Thread.currentThread() instanceof Clock own ? own : SYSTEM;
  }

  /** Like {@link System#nanoTime}. */
  static long now() {
    return current().nanos();
  }

  /** Like {@link System#currentTimeMillis}. */
  static long wallMillis() {
    return current().millis();
  }

  long nanos();

  long millis();

  void sleepFor(long millis) throws InterruptedException;

  /** Completes after a delay, on a thread that dependent actions must not block. */
  CompletableFuture<Boolean> delay(long millis);

  <R> R await(CompletableFuture<R> future) throws InterruptedException, ExecutionException;
}
