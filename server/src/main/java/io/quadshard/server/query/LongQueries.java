package io.quadshard.server.query;

import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Timeline;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * The limits on one node's queries that run on snapshots.
 *
 * <p>They share all cores but one in time slices, so that writes and short queries find a core
 * free. Their snapshots may come to hold an eighth of the heap, and a query that would pass that
 * waits.
 */
final class LongQueries {
  /** A query that ends within this waits for no core. */
  private static final long FIRST_SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(3);

  private static final long SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** A query that waits looks at its deadline this often. */
  private static final long WAIT_MILLIS = 40;

  private final Semaphore cores;

  /** Not fair, so that a small shard's query passes a large one's. */
  private final Semaphore kibibytes;

  private final int allKibibytes;

  LongQueries() {
    this(
        Math.max(1, Runtime.getRuntime().availableProcessors() - 1),
        Runtime.getRuntime().maxMemory() / 8);
  }

  LongQueries(int cores, long bytes) {
    this.cores = new Semaphore(cores, true);
    this.allKibibytes = (int) Math.min(Integer.MAX_VALUE, bytes >> 10);
    this.kibibytes = new Semaphore(allKibibytes);
  }

  /** Waits until there is room for a snapshot. */
  Admission admit(long snapshotBytes, QueryDeadline deadline) {
    // Few snapshots come near their worst case, and one query must never shut out all others.
    int share = (int) Math.min(allKibibytes / 4, snapshotBytes >> 10);
    acquire(kibibytes, share, deadline);
    return new Admission(share, deadline);
  }

  private static void acquire(Semaphore semaphore, int permits, QueryDeadline deadline) {
    try {
      do {
        deadline.check();
      } while (!semaphore.tryAcquire(permits, WAIT_MILLIS, TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      throw Calls.interrupted();
    }
  }

  /** One query's share. It belongs to that query's thread. */
  final class Admission implements AutoCloseable {
    private final int share;
    private final QueryDeadline deadline;
    private long sliceEndNanos = Timeline.now() + FIRST_SLICE_NANOS;
    private boolean hasCore;

    private Admission(int share, QueryDeadline deadline) {
      this.share = share;
      this.deadline = deadline;
    }

    /** At the end of a time slice, lets the others run, and throws if the query must stop. */
    void check() {
      if (Timeline.now() - sliceEndNanos >= 0) {
        releaseCore();
        acquire(cores, 1, deadline);
        hasCore = true;
        sliceEndNanos = Timeline.now() + SLICE_NANOS;
      }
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
      kibibytes.release(share);
    }
  }
}
