package io.quadshard.bench;

import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Threads;
import java.time.Duration;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.stream.IntStream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/**
 * One kind of call, made flat out by some threads that each wait for their answer.
 *
 * @param perCall how many of the counted things, such as moves, one call does
 */
record Work(String name, int threads, int perCall, Call call) {
  private static final Duration WARM_UP = Duration.ofSeconds(10);
  private static final Duration MEASURED = Duration.ofSeconds(10);

  interface Call {
    void make(int thread, Random random);
  }

  /** Warms up, measures, and prints a row. */
  void report() {
    run(WARM_UP, 0);
    long start = System.nanoTime();
    Histogram nanos = run(MEASURED, threads);
    print(name + " (" + threads + ")", nanos, perCall, (System.nanoTime() - start) / 1e9);
  }

  static void printHeader() {
    System.out.printf(
        "%-32s %12s %9s %9s%n", "work (client threads)", "per second", "p50 ms", "p99 ms");
  }

  static void print(String name, Histogram nanos, int perCall, double seconds) {
    System.out.printf(
        Locale.ROOT,
        "%-32s %,12.0f %9.1f %9.1f%n",
        name,
        nanos.getTotalCount() * perCall / seconds,
        nanos.getValueAtPercentile(50) / 1e6,
        nanos.getValueAtPercentile(99) / 1e6);
  }

  /** The time that each call took. */
  Histogram run(Duration time, long seed) {
    Histogram nanos = new ConcurrentHistogram(3);
    long end = System.nanoTime() + time.toNanos();
    ExecutorService pool = Threads.cached("bench");
    Calls.joinAll(
        IntStream.range(0, threads).boxed().toList(),
        thread ->
            CompletableFuture.runAsync(
                () -> repeat(thread, new Random(seed + thread), end, nanos), pool));
    pool.shutdown();
    return nanos;
  }

  private void repeat(int thread, Random random, long endNanos, Histogram nanos) {
    for (long start; (start = System.nanoTime()) - endNanos < 0; ) {
      call.make(thread, random);
      nanos.recordValue(System.nanoTime() - start);
    }
  }
}
