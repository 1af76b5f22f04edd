package io.quadshard.router.admission;

import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The limit on the records of some collections. It counts them about once a second while they are
 * written, and adds what this router has created since. So what other routers create within that
 * time can take them over it. Safe for any thread.
 */
public final class RecordLimit {
  private static final long RECOUNT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** A write waits for a new count if the last is older. */
  private static final long STALE_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** No write waits longer for a count, which an outage can hold up. */
  private static final long WAIT_MILLIS = 1_000;

  private final String name;
  private final long most;
  private final Supplier<CompletableFuture<Long>> count;

  // Guarded by this.
  private long stored;
  private long reserved;
  private long everCreated;
  private int waiters;
  private boolean hasShrunk;
  private CompletableFuture<Boolean> nextRelease = new CompletableFuture<>();
  private long countedNanos = Clock.now() - STALE_NANOS;
  private CompletableFuture<?> counting = CompletableFuture.completedFuture(true);

  /** {@code name} is that of the collections, for errors. */
  public RecordLimit(String name, long most, Supplier<CompletableFuture<Long>> count) {
    this.name = name;
    this.most = most;
    this.count = count;
  }

  /**
   * Reserves room for a write, and completes with how much, which must be given to {@link
   * #release}.
   *
   * @param countNew says how many of its records are not stored yet. It is asked only near the
   *     limit.
   */
  public CompletableFuture<Long> reserve(long records, Supplier<CompletableFuture<Long>> countNew) {
    return recentCount()
        .thenCompose(
            counted ->
                tryReserveAmply(records)
                    ? CompletableFuture.completedFuture(records)
                    : countNew.get().thenCompose(this::reserveNew));
  }

  private CompletableFuture<Long> reserveNew(long records) {
    if (tryReserve(records)) {
      return CompletableFuture.completedFuture(records);
    }
    return countAfterRemovals().thenCompose(counted -> reserveWhenFree(records));
  }

  /**
   * Other writes' room may be for records that turn out to exist, so it waits for them before it
   * refuses.
   */
  private synchronized CompletableFuture<Long> reserveWhenFree(long records) {
    if (tryReserve(records)) {
      return CompletableFuture.completedFuture(records);
    }
    if (stored + records > most) {
      throw Errors.overRecordLimit(name, most, records);
    }
    waiters++;
    return nextRelease.thenCompose(released -> retry(records));
  }

  private synchronized CompletableFuture<Long> retry(long records) {
    waiters--;
    return reserveWhenFree(records);
  }

  /**
   * For a write whose records may all be new. It leaves half of the room to those that are known to
   * be.
   */
  private synchronized boolean tryReserveAmply(long records) {
    return waiters == 0 && 2 * (reserved + records) <= most - stored && tryReserve(records);
  }

  public synchronized void noteRemoval() {
    hasShrunk = true;
  }

  /** Only a count that starts from now on is sure to miss the records that have been deleted. */
  private synchronized CompletableFuture<?> countAfterRemovals() {
    return briefly(hasShrunk ? counting.thenCompose(earlier -> recount()) : counting);
  }

  private static CompletableFuture<?> briefly(CompletableFuture<?> count) {
    return count
        .thenApply(done -> true)
        .completeOnTimeout(false, WAIT_MILLIS, TimeUnit.MILLISECONDS);
  }

  private synchronized boolean tryReserve(long records) {
    boolean fits = records == 0 || stored + reserved + records <= most;
    reserved += fits ? records : 0;
    return fits;
  }

  public void release(long room, long created) {
    CompletableFuture<Boolean> waiting;
    synchronized (this) {
      reserved -= room;
      stored += created;
      everCreated += created;
      waiting = nextRelease;
      nextRelease = new CompletableFuture<>();
    }
    waiting.complete(true);
  }

  private synchronized CompletableFuture<?> recentCount() {
    long age = Clock.now() - countedNanos;
    CompletableFuture<?> next = age < RECOUNT_NANOS ? counting : recount();
    return age < STALE_NANOS ? CompletableFuture.completedFuture(true) : briefly(next);
  }

  /**
   * If it fails the last figure stands, so that one group's outage stops no write to the others.
   */
  private synchronized CompletableFuture<?> recount() {
    if (counting.isDone()) {
      long createdBefore = everCreated;
      hasShrunk = false;
      counting =
          count
              .get()
              .handle((total, error) -> counted(error == null ? total : null, createdBefore));
    }
    return counting;
  }

  private synchronized boolean counted(@Nullable Long total, long createdBefore) {
    stored = total == null ? stored : total + everCreated - createdBefore;
    countedNanos = Clock.now();
    return true;
  }
}
