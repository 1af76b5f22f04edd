package io.quadshard.router.admission;

import io.grpc.Status;
import io.quadshard.rpc.Clock;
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

  /** The cause of its refusals, which tells them from those for overload. */
  private static final class Exceeded extends Exception {
    private static final long serialVersionUID = 1;

    Exceeded(String why) {
      super(why, null, false, false);
    }
  }

  private final String name;
  private final long most;
  private final Supplier<CompletableFuture<Long>> count;

  // Guarded by this.
  private long stored;
  private long reserved;
  private long everCreated;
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
                tryReserve(records)
                    ? CompletableFuture.completedFuture(records)
                    : countNew.get().thenCompose(this::reserveNew));
  }

  private CompletableFuture<Long> reserveNew(long records) {
    if (tryReserve(records)) {
      return CompletableFuture.completedFuture(records);
    }
    // Only a count that starts from now on is sure to miss the records that have been deleted.
    return running()
        .thenCompose(earlier -> recount())
        .thenApply(
            counted -> {
              if (!tryReserve(records)) {
                String why =
                    "the limit for "
                        + name
                        + " is "
                        + most
                        + " records, and this write would add "
                        + records;
                throw Status.RESOURCE_EXHAUSTED
                    .withDescription(why)
                    .withCause(new Exceeded(why))
                    .asRuntimeException();
              }
              return records;
            });
  }

  /** Whether a write failed only because it would create too many. It has then stored nothing. */
  public static boolean isRefusal(Throwable error) {
    return Status.fromThrowable(error).getCause() instanceof Exceeded;
  }

  private synchronized boolean tryReserve(long records) {
    boolean fits = records == 0 || stored + reserved + records <= most;
    reserved += fits ? records : 0;
    return fits;
  }

  public synchronized void release(long room, long created) {
    reserved -= room;
    stored += created;
    everCreated += created;
  }

  private synchronized CompletableFuture<?> running() {
    return counting;
  }

  private synchronized CompletableFuture<?> recentCount() {
    long age = Clock.now() - countedNanos;
    CompletableFuture<?> next = age < RECOUNT_NANOS ? counting : recount();
    return age < STALE_NANOS ? CompletableFuture.completedFuture(true) : next;
  }

  /**
   * If it fails the last figure stands, so that one group's outage stops no write to the others.
   */
  private synchronized CompletableFuture<?> recount() {
    if (counting.isDone()) {
      long createdBefore = everCreated;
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
