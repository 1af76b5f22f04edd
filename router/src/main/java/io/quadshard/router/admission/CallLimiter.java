package io.quadshard.router.admission;

import io.quadshard.rpc.Errors;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * The limits on the calls that a router has in progress, past which it refuses at once. Writes are
 * counted apart from other calls, so that neither can keep the other out. Safe for any thread.
 */
public final class CallLimiter {
  /**
   * For writes, and as many again for other calls. It is above all the calls that can be waiting
   * for one dead node.
   */
  public static final int MAX_CALLS = 8_192;

  /** A request is in memory in three forms: parsed, checked, and cut into sub-batches. */
  private static final int HEAP_PER_REQUEST_BYTE = 8;

  /** For the requests that wait for room, which are in memory in one form. */
  private static final long MAX_WAITING_BYTES = Runtime.getRuntime().maxMemory() / 32;

  private final MemoryBudget budget = new MemoryBudget("requests");
  private final CompletableFuture<Boolean> drained = new CompletableFuture<>();

  // Guarded by this.
  private int writes;
  private int others;
  private long waitingBytes;
  private boolean stopping;

  /** Admits a call or throws, and returns what to run, once, when the call has ended. */
  public synchronized Runnable admit(boolean isWrite, int requestBytes) {
    if (stopping) {
      throw Errors.unavailable("the router is stopping");
    }
    if ((isWrite ? writes : others) == MAX_CALLS) {
      throw Errors.exhausted(
          "the router is overloaded: " + MAX_CALLS + " calls are in progress already");
    }
    long heap = (long) HEAP_PER_REQUEST_BYTE * requestBytes;
    budget.take(heap);
    count(isWrite, 1);
    return () -> {
      budget.give(heap);
      count(isWrite, -1);
    };
  }

  /**
   * The same for a write that can wait, which is empty while there is no room. Half of the room is
   * left to those that cannot.
   */
  public synchronized Optional<Runnable> tryAdmitWrite(int requestBytes) {
    return stopping
            || writes >= MAX_CALLS / 2
            || !budget.fitsInHalf((long) HEAP_PER_REQUEST_BYTE * requestBytes)
        ? Optional.empty()
        : Optional.of(admit(true, requestBytes));
  }

  /**
   * Lets a write wait for room, and returns what to run, once, when it waits no more. Empty if
   * those that wait hold too much memory already.
   */
  public synchronized Optional<Runnable> tryAdmitWaiter(int requestBytes) {
    if (waitingBytes > MAX_WAITING_BYTES) {
      return Optional.empty();
    }
    countWaiting(requestBytes);
    return Optional.of(() -> countWaiting(-requestBytes));
  }

  private synchronized void countWaiting(int bytes) {
    waitingBytes += bytes;
  }

  private synchronized void count(boolean isWrite, int change) {
    if (isWrite) {
      writes += change;
    } else {
      others += change;
    }
    if (stopping && writes + others == 0) {
      drained.complete(true);
    }
  }

  /** Admits no more calls, and completes when those in progress have ended. */
  public synchronized CompletableFuture<?> drain() {
    stopping = true;
    count(true, 0);
    return drained;
  }
}
