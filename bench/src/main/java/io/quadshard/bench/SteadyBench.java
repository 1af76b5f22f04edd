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
import java.io.File;
import java.io.IOException;
import java.time.Duration;
import java.util.LongSummaryStatistics;

/** A benchmark of heap and disk use through ten minutes of moves, flat out. */
public final class SteadyBench {
  private static final int MINUTES = 10;

  private SteadyBench() {}

  public static void main(String[] args) throws IOException {
    Fleet fleet = Fleets.of(1_000_000);
    try (Server server = Server.serve("-Xmx512m")) {
      CollectionClient collection = server.client.createCollection("fleet");
      Fleets.load(fleet, collection);
      Store store = new GrpcStore(collection);
      Workload moves = Scenario.BATCH.on(store, fleet);
      for (int minute = 1; minute <= MINUTES; minute++) {
        // The folder grows and shrinks with each snapshot, so it is looked at each second.
        LongSummaryStatistics disk = new LongSummaryStatistics();
        double rates = 0;
        for (int second = 0; second < 60; second++) {
          rates += moves.run(Duration.ofSeconds(1), 60L * minute + second).rate();
          disk.accept(server.files().mapToLong(File::length).sum());
        }
        System.out.printf(
            "minute %d: %s moves a second, live heap %d MiB, disk %d to %d MiB%n",
            minute,
            Spread.figure(rates / 60),
            server.liveHeapBytes() >> 20,
            disk.getMin() >> 20,
            disk.getMax() >> 20);
      }
      ScanCheck.exact(fleet).check(store);
    }
  }
}
