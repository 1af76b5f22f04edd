package io.quadshard.bench;

import io.quadshard.bench.harness.Deployment;
import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Metrics;
import io.quadshard.bench.harness.Server;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.cli.loadtest.LoadGenerator;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/**
 * A benchmark of latency at a fixed rate of calls: when all is quiet, and while shards split,
 * pivots are deleted and snapshots are written. It runs on one process, and then on three replicas.
 *
 * <p>Each has two rounds. In the first, the servers run their first transfers ever, on code that
 * has yet to be loaded and compiled.
 */
public final class StallsBench {
  private static final int RECORDS = 1_000_000;
  private static final int THREADS = 16;
  private static final int CALLS_A_SECOND = 500;
  private static final int TRANSFERS = 20;
  private static final int SNAPSHOTS = 5;
  private static final Duration AT_MOST = Duration.ofMinutes(5);

  private final Executor threads = Threads.cached("stalls");
  private final Deployment deployment;
  private final Server server;
  private final CollectionClient collection;
  private final List<LoadGenerator.Share> mix;

  private StallsBench(Deployment deployment, Fleet fleet) {
    this.deployment = deployment;
    this.server = deployment.entry();
    this.collection =
        server.client.createCollection(
            Collection.newBuilder()
                .setName("fleet")
                .setManualBalance(true)
                .setMaxShardRecords(RECORDS / 10)
                .build());
    this.mix =
        List.of(
            new LoadGenerator.Share(
                "move",
                1,
                (thread, random, due) ->
                    collection.put(fleet.records(fleet.move(1, thread, THREADS, random)))),
            new LoadGenerator.Share(
                "nearest",
                1,
                (thread, random, due) -> {
                  Point at = fleet.anyPlace(random);
                  collection.nearest(at.getX(), at.getY(), 10);
                }));
  }

  public static void main(String[] args) throws IOException {
    for (String name : args.length > 0 ? List.of(args) : List.of("serve", "nodes")) {
      Fleet fleet = Fleets.of(RECORDS);
      try (Deployment deployment =
          name.equals("serve") ? Deployment.serve() : Deployment.threeNodes(true)) {
        for (String round : List.of("first round", "second round")) {
          System.out.println(name + ", " + round);
          StallsBench bench = new StallsBench(deployment, fleet);
          Fleets.load(fleet, bench.collection);
          bench.run();
        }
      }
    }
  }

  private void run() {
    new LoadGenerator(mix, THREADS, LoadGenerator.FLAT_OUT).run(Duration.ofSeconds(40), 0);
    print("quiet", List.of(during(() -> Calls.sleep(15_000))));
    printWithHolds("splits", collection::rebalance);
    printWithHolds("transfers", this::deleteRootPivots);
    CollectionClient ballast = server.client.createCollection("ballast");
    print("snapshots", Stream.generate(() -> duringASnapshot(ballast)).limit(SNAPSHOTS).toList());
    server.client.dropCollection(ballast.name());
    server.client.dropCollection(collection.name());
  }

  private void printWithHolds(String phase, Runnable transfers) {
    Holds before = holds();
    print(phase, List.of(during(transfers)));
    Holds after = holds();
    double count = after.count - before.count;
    System.out.printf(
        "%s, holds: %.0f, of which %.0f were under 50 ms; mean %.1f ms%n",
        phase, count, after.brief - before.brief, 1e3 * (after.seconds - before.seconds) / count);
  }

  /** The holds so far: how many, how many of them were under 50 ms, and their total time. */
  private record Holds(double count, double brief, double seconds) {}

  private Holds holds() {
    return new Holds(holdMetric("count"), holdMetric("bucket\\{le=\"0.05\"}"), holdMetric("sum"));
  }

  /** Whichever node leads the metadata group has it. */
  private double holdMetric(String suffix) {
    return deployment.processes().stream()
        .mapToDouble(
            node -> Metrics.sum(node.secondAddress(), "quadshard_transfer_hold_seconds_" + suffix))
        .sum();
  }

  private void deleteRootPivots() {
    for (int i = 0; i < TRANSFERS; i++) {
      collection.deleteAndAwaitTransfers(
          List.of(collection.shardMap().getRoot().getSplit().getPivot().getId()));
    }
  }

  /** A snapshot falls due by the size of the log, which one large record fills quickly. */
  private Map<String, LoadGenerator.Result> duringASnapshot(CollectionClient ballast) {
    Record large = Records.of("large", 0, 0, Map.of("text", "x".repeat(60_000)));
    while (!isSaving()) {
      ballast.put(Collections.nCopies(8, large));
    }
    return during(
        () -> {
          while (isSaving()) {
            Calls.sleep(20);
          }
        });
  }

  private boolean isSaving() {
    return server.files().anyMatch(file -> file.getPath().endsWith("sm/writing.tmp"));
  }

  /** Each kind of call has threads of its own, so that held writes do not hold up the queries. */
  private Map<String, LoadGenerator.Result> during(Runnable disturbance) {
    CompletableFuture<Void> over = CompletableFuture.runAsync(disturbance, threads);
    Map<String, CompletableFuture<LoadGenerator.Result>> runs = new HashMap<>();
    for (LoadGenerator.Share share : mix) {
      LoadGenerator driver = new LoadGenerator(List.of(share), THREADS, CALLS_A_SECOND);
      runs.put(
          share.name(),
          CompletableFuture.supplyAsync(
              () -> driver.run(AT_MOST, System.nanoTime(), over::isDone), threads));
    }
    over.join();
    return runs.entrySet().stream()
        .collect(Collectors.toMap(Map.Entry::getKey, run -> run.getValue().join()));
  }

  private void print(String phase, List<Map<String, LoadGenerator.Result>> runs) {
    for (LoadGenerator.Share share : mix) {
      List<LoadGenerator.Result> results = runs.stream().map(run -> run.get(share.name())).toList();
      Histogram nanos = new Histogram(3);
      results.forEach(result -> nanos.add(Workload.nanos(result, share.name())));
      System.out.printf(
          "%s, %s: p50 %.1f, p99 %.1f, max %.0f ms, over %.1f s; %d calls unsent%n",
          phase,
          share.name(),
          nanos.getValueAtPercentile(50) / 1e6,
          nanos.getValueAtPercentile(99) / 1e6,
          nanos.getMaxValue() / 1e6,
          results.stream().mapToDouble(LoadGenerator.Result::seconds).sum(),
          results.stream().mapToLong(LoadGenerator.Result::unsent).sum());
    }
  }
}
