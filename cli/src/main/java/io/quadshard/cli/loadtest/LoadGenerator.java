package io.quadshard.cli.loadtest;

import static java.util.Objects.requireNonNull;

import io.quadshard.client.QuadshardException;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * A load generator, which makes a mix of calls from some threads, and times each from when it was
 * due. At a fixed rate, calls fall due whether or not a thread is free, so a stall counts against
 * all that it held up. Flat out, a call is due when its thread's last one ends.
 *
 * @param rate calls a second, or {@link #FLAT_OUT}
 */
public record LoadGenerator(List<LoadGenerator.Share> mix, int threads, double rate) {
  public static final double FLAT_OUT = Double.POSITIVE_INFINITY;

  /** A call that is still running this long after the end is cancelled, and counts as failed. */
  private static final long GRACE_SECONDS = 10;

  /**
   * One call. A {@link QuadshardException} is counted as an error, and any other failure ends the
   * run.
   */
  public interface Call {
    void make(int thread, RandomGenerator random, long dueNanos);
  }

  /** A kind of call, and its weight among the others. */
  public record Share(String name, int weight, Call call) {}

  /**
   * The statistics of a run, by kind of call.
   *
   * @param unsent the calls that fell due, and found no free thread before the end
   */
  public record Result(Map<String, CallStats> statsByKind, double seconds, long unsent) {}

  public Result run(Duration time, long seed) {
    return run(time, seed, () -> false);
  }

  /**
   * Also ends, sooner, once {@code done} says so. The calls that are queued by then are still made,
   * and counted.
   */
  public Result run(Duration time, long seed, BooleanSupplier done) {
    return new Run(this, time, done).finish(new SplittableRandom(seed));
  }

  private Share pick(RandomGenerator random) {
    int left = random.nextInt(mix.stream().mapToInt(Share::weight).sum());
    int at = 0;
    while ((left -= mix.get(at).weight) >= 0) {
      at++;
    }
    return mix.get(at);
  }

  private static final class Run {
    private final LoadGenerator driver;
    private final BooleanSupplier done;
    private final Map<String, CallStats> statsByKind = new LinkedHashMap<>();
    private final AtomicLong claimed = new AtomicLong();
    private final AtomicLong doneNanos = new AtomicLong(Long.MAX_VALUE);
    private final long start = System.nanoTime();
    private final long nanos;

    Run(LoadGenerator driver, Duration time, BooleanSupplier done) {
      this.driver = driver;
      this.done = done;
      this.nanos = time.toNanos();
      driver.mix.forEach(share -> statsByKind.put(share.name, new CallStats()));
    }

    Result finish(SplittableRandom seeds) {
      ExecutorService pool = Threads.cached("load");
      ScheduledExecutorService alarm = Threads.timer("load-end");
      try {
        Future<?> unused =
            alarm.schedule(
                pool::shutdownNow,
                nanos + TimeUnit.SECONDS.toNanos(GRACE_SECONDS),
                TimeUnit.NANOSECONDS);
        Calls.joinAll(
            IntStream.range(0, driver.threads).boxed().toList(),
            thread -> {
              RandomGenerator random = seeds.split();
              return CompletableFuture.runAsync(() -> repeat(thread, random), pool);
            });
      } finally {
        alarm.shutdownNow();
        pool.shutdownNow();
      }
      long ran = Math.min(nanos, doneNanos.get());
      long due = driver.rate == FLAT_OUT ? 0 : (long) (driver.rate * ran / 1e9);
      return new Result(
          statsByKind, Math.max(ran, elapsed()) / 1e9, Math.max(0, due - claimed.get()));
    }

    private long elapsed() {
      return System.nanoTime() - start;
    }

    private void repeat(int thread, RandomGenerator random) {
      while (elapsed() < nanos) {
        if (done.getAsBoolean()) {
          doneNanos.accumulateAndGet(elapsed(), Math::min);
        }
        long due =
            driver.rate == FLAT_OUT
                ? elapsed()
                : (long) (claimed.getAndIncrement() * 1e9 / driver.rate);
        if (due >= Math.min(nanos, doneNanos.get())) {
          return;
        }
        for (long early; (early = due - elapsed()) > 0; ) {
          LockSupport.parkNanos(early);
        }
        Share share = driver.pick(random);
        CallStats callStats = requireNonNull(statsByKind.get(share.name));
        try {
          share.call.make(thread, random, start + due);
          callStats.succeeded(elapsed() - due);
        } catch (QuadshardException e) {
          callStats.failed(e);
        }
      }
    }
  }
}
