package io.quadshard.bench;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Server;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.Recorder;

/**
 * A benchmark of what fences cost writers, and how soon their events come. Two collections hold the
 * same fleet, and only one is ever watched. They take turns, as the machine's speed drifts.
 */
public final class WatchBench {
  private static final int FENCES = 10_000;
  private static final double RADIUS_METRES = 5_000;
  private static final int ROUNDS = 3;
  private static final Duration TURN = Duration.ofSeconds(5);

  private final Fleet fleet = Fleets.of(1_000_000);
  private final AtomicLongArray sentNanos = new AtomicLongArray(fleet.size());
  private final Recorder delays = new Recorder(3);
  private final CollectionClient plain;
  private final CollectionClient watched;

  private WatchBench(QuadshardClient client) throws IOException {
    this.plain = client.createCollection("plain");
    this.watched = client.createCollection("watched");
  }

  public static void main(String[] args) throws IOException {
    try (Server server = Server.serve("-Xmx1g")) {
      WatchBench bench = new WatchBench(server.client);
      for (CollectionClient store : List.of(bench.plain, bench.watched)) {
        Fleets.load(bench.fleet, store);
        store.rebalance();
      }
      System.out.printf(
          "%8s %-24s %10s %10s %6s %9s %7s %7s%n",
          "watchers",
          "work (client threads)",
          "no fences",
          "fences",
          "share",
          "events/s",
          "p50 ms",
          "p99 ms");
      bench.run(1);
      bench.run(1_000);
    }
  }

  /** Shares the fences out among so many watchers. */
  private void run(int watchers) {
    Random random = new Random(2);
    List<Watch> watches =
        IntStream.range(0, watchers)
            .mapToObj(
                watcher ->
                    watched.watch(
                        WatchQuery.of(
                            IntStream.range(0, FENCES / watchers)
                                .mapToObj(i -> fence(i, random))
                                .toList())))
            .toList();
    ExecutorService readers = Threads.cached("watcher");
    List<CompletableFuture<Void>> reading =
        watches.stream()
            .map(watch -> CompletableFuture.runAsync(() -> watch.forEach(this::note), readers))
            .toList();
    compare(watchers, Fleet.BATCH, 4);
    compare(watchers, 1, 1);
    watches.forEach(Watch::close);
    // Fails the run if a watch did.
    reading.forEach(CompletableFuture::join);
  }

  private Fence fence(int number, Random random) {
    Point centre = fleet.anyPlace(random);
    return Query.in(Shapes.circle(centre.getX(), centre.getY(), RADIUS_METRES))
        .asFence("f" + number);
  }

  private void note(FenceEvent event) {
    delays.recordValue(System.nanoTime() - sentNanos.get(Fleet.indexOf(event.getRecord().getId())));
  }

  private Workload moves(int perCall, int threads, Consumer<List<Record>> put) {
    return new Workload(
        String.format(Locale.ROOT, "move, %,d a call", perCall),
        threads,
        perCall,
        (thread, random, due) ->
            put.accept(fleet.records(fleet.move(perCall, thread, threads, random))));
  }

  private void compare(int watchers, int perCall, int threads) {
    Workload without = moves(perCall, threads, plain::put);
    Workload with =
        moves(
            perCall,
            threads,
            records -> {
              long now = System.nanoTime();
              records.forEach(record -> sentNanos.set(Fleet.indexOf(record.getId()), now));
              watched.put(records);
            });
    // In this order, so that the last events of the warm-up have come before the count starts.
    with.run(TURN, 0);
    without.run(TURN, 0);
    delays.reset();
    long callsWithout = 0;
    long callsWith = 0;
    for (int round = 1; round <= ROUNDS; round++) {
      callsWithout += without.run(TURN, 100L * round).nanos().getTotalCount();
      callsWith += with.run(TURN, 100L * round).nanos().getTotalCount();
    }
    // An event that is late must count too.
    Calls.sleep(2_000);
    Histogram nanos = delays.getIntervalHistogram();
    double seconds = (double) (ROUNDS * TURN.toSeconds());
    System.out.printf(
        Locale.ROOT,
        "%,8d %-24s %,10.0f %,10.0f %6.2f %,9.0f %7.1f %7.1f%n",
        watchers,
        with.name() + " (" + threads + ")",
        callsWithout * perCall / seconds,
        callsWith * perCall / seconds,
        callsWith / (double) callsWithout,
        nanos.getTotalCount() / seconds,
        nanos.getValueAtPercentile(50) / 1e6,
        nanos.getValueAtPercentile(99) / 1e6);
  }
}
