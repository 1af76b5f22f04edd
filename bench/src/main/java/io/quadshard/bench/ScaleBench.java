package io.quadshard.bench;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Server;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.harness.Workload;
import io.quadshard.bench.peers.GrpcStore;
import io.quadshard.bench.peers.ScanCheck;
import io.quadshard.bench.peers.Scenario;
import io.quadshard.bench.peers.Store;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * A benchmark of scale: a million records and then ten million, each in a fresh server with a heap
 * of 2 GiB. Then the heap of records with many fields.
 */
public final class ScaleBench {
  private static final Duration WARM_UP = Duration.ofSeconds(15);
  private static final Duration RUN = Duration.ofSeconds(2);
  private static final int RUNS = 3;
  private static final int FIELDS = 50;
  private static final int RECORDS_WITH_FIELDS = 100_000;

  private ScaleBench() {}

  public static void main(String[] args) throws IOException {
    for (int records : List.of(1_000_000, 10_000_000)) {
      try (Server server = Server.serve("-Xmx2g")) {
        measure(server, Fleets.of(records));
      }
    }
    try (Server server = Server.serve("-Xmx2g")) {
      measureFields(server, Fleets.of(RECORDS_WITH_FIELDS));
    }
  }

  /** The fields are integers, numbers and short texts in turn, with names of ten characters. */
  private static void measureFields(Server server, Fleet fleet) throws IOException {
    CollectionClient collection = server.client.createCollection("fleet");
    Map<String, Object> fields = new HashMap<>();
    for (int i = 0; i < FIELDS; i++) {
      fields.put(
          "sensor_" + (100 + i), List.<Object>of(1_000 + i, i + 0.5, "state " + i).get(i % 3));
    }
    Record filled = Records.of("", 0, 0, fields);
    long empty = server.liveHeapBytes();
    Fleets.load(
        fleet,
        batch ->
            collection.put(
                fleet.records(batch).stream()
                    .map(record -> filled.toBuilder().mergeFrom(record).build())
                    .toList()));
    System.out.printf(
        "%d fields, of %d bytes on the wire: %d bytes of live heap a record%n",
        FIELDS, filled.getSerializedSize(), (server.liveHeapBytes() - empty) / fleet.size());
  }

  private static void measure(Server server, Fleet fleet) throws IOException {
    CollectionClient collection = server.client.createCollection("fleet");
    long empty = server.liveHeapBytes();
    System.out.printf("%,d records%nload: %.1f s%n", fleet.size(), Fleets.load(fleet, collection));
    collection.rebalance();
    server.printHeap("just after a rebalance");

    Store store = new GrpcStore(collection);
    Store.Session session = store.connect();
    Workload tiny =
        new Workload(
            "Circle of 1 km (16)",
            16,
            1,
            (thread, random, due) -> {
              Point at = fleet.anyPlace(random);
              session.search(at.getX(), at.getY(), 1_000, (id, x, y) -> {});
            });
    for (Workload work :
        List.of(Scenario.NEAREST.on(store, fleet), tiny, Scenario.SMALL.on(store, fleet))) {
      work.run(WARM_UP, 0);
      System.out.println(
          work.name()
              + ", a second: "
              + Spread.of(
                  IntStream.rangeClosed(1, RUNS)
                      .mapToObj(run -> work.run(RUN, run).rate())
                      .toList()));
    }

    // By now no snapshot or compaction of the load is still holding a copy.
    long full = server.liveHeapBytes();
    System.out.printf(
        "live heap at rest: %d MiB; %.1f bytes a record, or %.1f less the empty server's%n",
        full >> 20, full / (double) fleet.size(), (full - empty) / (double) fleet.size());

    long start = System.nanoTime();
    server.restart();
    long found = collection.count(Shapes.everywhere()).getCount();
    System.out.printf(
        "restart after kill -9, until it answers: %.1f s%n", (System.nanoTime() - start) / 1e9);
    if (found != fleet.size()) {
      throw new IllegalStateException("the restart left " + found + " records");
    }
    ScanCheck.exact(fleet).check(store);
  }
}
