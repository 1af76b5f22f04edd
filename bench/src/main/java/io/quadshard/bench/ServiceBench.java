package io.quadshard.bench;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Random;

/**
 * Loads, moves and queries a fleet through gRPC, on {@code quadshard serve} with a 512 MiB heap.
 * Then it kills the server, starts it again, and compares answers with a scan.
 */
public final class ServiceBench {

  private static final int NEIGHBORS = 10;
  private static final int CHECKS = 20;

  private final Fleet fleet;
  private final CollectionClient store;

  private ServiceBench(Fleet fleet, CollectionClient store) {
    this.fleet = fleet;
    this.store = store;
  }

  public static void main(String[] args) throws IOException {
    Fleet fleet = new Fleet(args.length > 0 ? Integer.parseInt(args[0]) : 1_000_000, new Random(1));
    try (Server server = new Server("512m")) {
      ServiceBench bench = new ServiceBench(fleet, server.client.createCollection("fleet"));
      bench.load();
      server.printHeap("loaded");
      bench.store.rebalance();
      Work.printHeader();
      bench.works().forEach(Work::report);
      server.printHeap("at the end");
      long start = System.nanoTime();
      server.restart();
      System.out.printf(Locale.ROOT, "restart after kill -9: %.1f s%n", secondsSince(start));
      bench.check();
    }
  }

  private void load() {
    long start = System.nanoTime();
    fleet.batches().forEach(store::put);
    double seconds = secondsSince(start);
    System.out.printf(
        Locale.ROOT,
        "load from a cold start, %,d a call: %,d records in %.1f s, %,.0f a second%n",
        Fleet.BATCH,
        fleet.size(),
        seconds,
        fleet.size() / seconds);
  }

  private List<Work> works() {
    return List.of(
        fleet.moves(Fleet.BATCH, 4, store::put),
        fleet.moves(1, 16, store::put),
        new Work(
            "nearest " + NEIGHBORS, 16, 1, (thread, random) -> nearest(fleet.anyPlace(random))),
        new Work("circle of 10 km", 16, 1, (thread, random) -> search(circle(10_000, random))),
        new Work("circle of 200 km", 4, 1, (thread, random) -> search(circle(200_000, random))),
        new Work(
            "count within 1,000 km",
            4,
            1,
            (thread, random) -> store.count(circle(1_000_000, random))));
  }

  private void nearest(Point at) {
    store.nearest(
        at.getX(), at.getY(), Query.in(Shapes.everywhere()).limit(NEIGHBORS).pointsOnly());
  }

  private Region circle(double metres, Random random) {
    Point at = fleet.anyPlace(random);
    return Shapes.circle(at.getX(), at.getY(), metres);
  }

  private void search(Region region) {
    store.search(Query.in(region).pointsOnly()).forEach(record -> {});
  }

  private void check() {
    Random random = new Random(2);
    for (int i = 0; i < CHECKS; i++) {
      fleet.check(store, fleet.anyPlace(random), 200_000, NEIGHBORS);
    }
    long count = store.count(Shapes.everywhere()).getCount();
    if (count != fleet.size()) {
      throw new IllegalStateException("the store has " + count + " records");
    }
    System.out.println("the count, and " + CHECKS + " circles and nearest queries, equal a scan");
  }

  private static double secondsSince(long nanos) {
    return (System.nanoTime() - nanos) / 1e9;
  }
}
