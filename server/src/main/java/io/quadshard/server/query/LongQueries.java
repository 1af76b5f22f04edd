package io.quadshard.server.query;

import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Admission control for one node's queries that run on snapshots.
 *
 * <p>They share all cores but one in time quanta, so that writes and short queries find a core
 * free. A snapshot keeps the pages that are written while it is open, so a query that goes on must
 * also reserve memory for those, out of an eighth of the heap.
 */
final class LongQueries {
  /** A query that ends within this waits for no core. */
  private static final long FIRST_QUANTUM_NANOS = TimeUnit.MILLISECONDS.toNanos(3);

  private static final long QUANTUM_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  /** A query that runs for less than this reserves no memory, and so never waits for any. */
  private static final long UNRESERVED_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** A query that waits for memory looks at its deadline this often. */
  private static final long WAIT_MILLIS = 20;

  /**
   * Thrown when no memory can be reserved. The query must close its snapshot, and start again after
   * {@link Admission#awaitMemory}.
   */
  static final class NoMemory extends RuntimeException {
    private static final long serialVersionUID = 1;

    NoMemory() {
      super(null, null, false, false);
    }
  }

  private final CoreScheduler cores;

  /** Not fair, so that a small shard's query passes a large one's. */
  private final Semaphore kibibytes;

  private final int allKibibytes;

  LongQueries() {
    this(
        Math.max(1, Runtime.getRuntime().availableProcessors() - 1),
        Runtime.getRuntime().maxMemory() / 8);
  }

  LongQueries(int cores, long bytes) {
    this.cores = new CoreScheduler(cores);
    this.allKibibytes = (int) Math.min(Integer.MAX_VALUE, bytes >> 10);
    this.kibibytes = new Semaphore(allKibibytes);
  }

  Admission admit(long mostSnapshotBytes, QueryDeadline deadline) {
    // Few snapshots come near their worst case, so none reserves more than a quarter.
    return new Admission((int) Math.min(allKibibytes / 4, mostSnapshotBytes >> 10), deadline);
  }

  /** One query's share. It belongs to that query's thread. */
  final class Admission implements AutoCloseable {
    private final int share;
    private final QueryDeadline deadline;
    private long quantumStartNanos = Clock.now();
    private long ranNanos;
    private boolean hasCore;
    private boolean hasMemory;

    private Admission(int share, QueryDeadline deadline) {
      this.share = share;
      this.deadline = deadline;
    }

    /** At the end of a time quantum, lets the others run, and throws if the query must stop. */
    void check() {
      long quantum = Clock.now() - quantumStartNanos;
      if (quantum < (hasCore ? QUANTUM_NANOS : FIRST_QUANTUM_NANOS)) {
        return;
      }
      ranNanos += quantum;
      releaseCore();
      if (ranNanos > UNRESERVED_NANOS && !hasMemory) {
        hasMemory = kibibytes.tryAcquire(share);
        if (!hasMemory) {
          throw new NoMemory();
        }
      }
      cores.acquire(ranNanos, deadline);
      hasCore = true;
      quantumStartNanos = Clock.now();
    }

    void awaitMemory() {
      try {
        while (!hasMemory) {
          deadline.check();
          hasMemory = kibibytes.tryAcquire(share, WAIT_MILLIS, TimeUnit.MILLISECONDS);
        }
      } catch (InterruptedException e) {
        throw Calls.interrupted();
      }
      quantumStartNanos = Clock.now();
    }

    private void releaseCore() {
      if (hasCore) {
        hasCore = false;
        cores.release();
      }
    }

    @Override
    public void close() {
      releaseCore();
      if (hasMemory) {
        kibibytes.release(share);
      }
    }
  }
}
