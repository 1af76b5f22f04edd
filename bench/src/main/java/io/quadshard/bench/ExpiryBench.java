package io.quadshard.bench;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Server;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.HdrHistogram.Histogram;

/** A benchmark of query latency while a million records expire in one second, and are swept. */
public final class ExpiryBench {
  private static final int STAYING = 100_000;
  private static final Duration LIFE = Duration.ofSeconds(35);
  private static final Duration BEFORE = Duration.ofSeconds(10);
  private static final Duration WINDOW = Duration.ofSeconds(20);

  private ExpiryBench() {}

  public static void main(String[] args) throws IOException {
    Fleet fleet = Fleets.of(1_000_000 + STAYING);
    try (Server server = Server.serve("-Xmx512m")) {
      CollectionClient store = server.client.createCollection("fleet");
      Instant expiry = Instant.now().plus(LIFE);
      fleet
          .batches()
          .forEach(
              batch ->
                  store.put(
                      fleet.records(batch),
                      batch[0] < STAYING
                          ? PutOptions.replacing()
                          : PutOptions.replacing().ttl(Duration.between(Instant.now(), expiry))));
      server.printHeap("loaded");
      Workload queries =
          new Workload(
              "queries", 3, 1, (thread, random, due) -> ask(store, thread, fleet.anyPlace(random)));
      Duration spare = Duration.between(Instant.now(), expiry).minus(BEFORE).minusSeconds(1);
      if (spare.isNegative()) {
        throw new IllegalStateException("the load took too long");
      }
      queries.run(spare, 0);
      print("before", queries.run(BEFORE, 10).nanos());
      CompletableFuture<Instant> swept =
          CompletableFuture.supplyAsync(() -> awaitSweep(server.client));
      print("while they expire", queries.run(WINDOW, 20).nanos());
      Instant windowEnd = Instant.now();
      System.out.printf(
          Locale.ROOT,
          "swept in %.1f s%n",
          Duration.between(expiry, swept.join()).toMillis() / 1e3);
      server.printHeap("swept");
      if (swept.join().isAfter(windowEnd)
          || store.count(Shapes.everywhere()).getCount() != STAYING) {
        throw new IllegalStateException(
            "the sweep outlasted the queries, or left the wrong records");
      }
    }
  }

  private static void ask(CollectionClient store, int thread, Point at) {
    switch (thread) {
      case 0 -> store.nearest(at.getX(), at.getY(), 10);
      case 1 -> store.search(Shapes.circle(at.getX(), at.getY(), 10_000)).forEach(record -> {});
      default -> store.count(Shapes.circle(at.getX(), at.getY(), 1_000_000));
    }
  }

  /** The cluster's status counts what the nodes hold, expired or not. */
  private static Instant awaitSweep(QuadshardClient client) {
    while (client.cluster().status().getGroupsList().stream()
            .mapToLong(GroupStatus::getRecordCount)
            .sum()
        > STAYING) {
      Calls.sleep(100);
    }
    return Instant.now();
  }

  private static void print(String when, Histogram nanos) {
    System.out.printf(
        Locale.ROOT,
        "%s: %,d queries, p50 %.1f ms, p99 %.1f ms, longest %.1f ms%n",
        when,
        nanos.getTotalCount(),
        nanos.getValueAtPercentile(50) / 1e6,
        nanos.getValueAtPercentile(99) / 1e6,
        nanos.getMaxValue() / 1e6);
  }
}
