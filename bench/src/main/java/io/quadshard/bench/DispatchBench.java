package io.quadshard.bench;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Server;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * A benchmark of a dispatcher's queries among a million records: the nearest of a hundred that
 * match, with and without an index on their field, and a walk of all pages beside one search.
 */
public final class DispatchBench {
  private static final int RECORDS = 1_000_000;
  private static final int MATCHES = 100;
  private static final int RUNS = 5;
  private static final Duration WARM_UP = Duration.ofSeconds(15);
  private static final Duration RUN = Duration.ofSeconds(2);

  private DispatchBench() {}

  public static void main(String[] args) throws IOException {
    Fleet fleet = Fleets.of(RECORDS);
    try (Server server = Server.serve("-Xmx2g")) {
      CollectionClient plain = load(fleet, server.client.createCollection("plain"));
      CollectionClient indexed =
          load(
              fleet,
              server.client.createCollection(
                  Collection.newBuilder().setName("indexed").addIndexedFields("status").build()));
      for (int limit : List.of(1, 10, MATCHES)) {
        compareNearest(fleet, plain, indexed, limit);
      }
      Spread whole = timeWalk(plain, 0);
      System.out.println("One search of all records, ms: " + whole);
      for (int size : List.of(10_000, 1_000, 100)) {
        System.out.printf("All pages of %,d, ms: %s%n", size, timeWalk(plain, size));
      }
    }
  }

  private static CollectionClient load(Fleet fleet, CollectionClient collection) {
    Fleets.load(
        fleet,
        batch ->
            collection.put(
                Arrays.stream(batch)
                    .mapToObj(
                        i ->
                            Records.of(
                                Fleet.id(i),
                                fleet.x(i),
                                fleet.y(i),
                                Map.of("status", i % (RECORDS / MATCHES) == 0 ? "free" : "busy")))
                    .toList()));
    collection.rebalance();
    return collection;
  }

  private static void compareNearest(
      Fleet fleet, CollectionClient plain, CollectionClient indexed, int limit) {
    Query query =
        Query.in(Shapes.everywhere())
            .where(Where.equal("status", "free"))
            .limit(limit)
            .pointsOnly();
    RandomGenerator places = new SplittableRandom(7);
    for (int i = 0; i < 20; i++) {
      Point at = fleet.anyPlace(places);
      if (!plain
          .nearest(at.getX(), at.getY(), query)
          .getNeighborsList()
          .equals(indexed.nearest(at.getX(), at.getY(), query).getNeighborsList())) {
        throw new IllegalStateException("the index changes an answer");
      }
    }
    for (CollectionClient collection : List.of(plain, indexed)) {
      Workload work =
          new Workload(
              "nearest",
              1,
              1,
              (thread, random, due) -> {
                Point at = fleet.anyPlace(random);
                collection.nearest(at.getX(), at.getY(), query);
              });
      work.run(WARM_UP, 0);
      System.out.printf(
          "Nearest %d of %d matches, %s, µs a call: %s%n",
          limit,
          MATCHES,
          collection.name(),
          Spread.of(
              IntStream.rangeClosed(1, RUNS)
                  .mapToObj(run -> 1e6 / work.run(RUN, run).rate())
                  .toList()));
    }
  }

  /** A page size of zero is one search. The first walk is a warm-up. */
  private static Spread timeWalk(CollectionClient collection, int pageSize) {
    List<Double> millis = new ArrayList<>();
    for (int run = 0; run <= RUNS; run++) {
      long start = System.nanoTime();
      long found = 0;
      String token = "";
      do {
        try (SearchResults page =
            collection.search(
                pageSize == 0
                    ? Query.in(Shapes.everywhere())
                    : Query.in(Shapes.everywhere()).page(pageSize, token))) {
          for (Record unused : page) {
            found++;
          }
          token = page.nextPageToken();
        }
      } while (!token.isEmpty());
      if (found != RECORDS) {
        throw new IllegalStateException("a walk found " + found + " records");
      }
      millis.add((System.nanoTime() - start) / 1e6);
    }
    return Spread.of(millis.subList(1, millis.size()));
  }
}
