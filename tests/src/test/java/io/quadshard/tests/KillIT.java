package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.demo.ServerProcess;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real server processes, ended as `kill -9` ends them. */
class KillIT {
  private static final int WRITERS = 4;

  @TempDir Path folder;
  private final List<ServerProcess> processes = new ArrayList<>();

  @AfterEach
  void killAll() {
    processes.forEach(ServerProcess::close);
  }

  private ServerProcess serve(Address address) throws IOException {
    ServerProcess process =
        new ServerProcess(
            folder.resolve(processes.size() + ".log"),
            List.of("-XX:TieredStopAtLevel=1"),
            "serve",
            "--data",
            folder.resolve("data").toString(),
            "--port",
            Integer.toString(address.port()));
    processes.add(process);
    return process.awaitStarted();
  }

  @Test
  void everyAcknowledgedWriteSurvivesKillsAmidTransfers() throws Exception {
    Address address = FreePorts.pair();
    Map<String, Long> acknowledged = new ConcurrentHashMap<>();
    ExecutorService threads = Threads.cached("test");
    for (int life = 0; life < Integer.getInteger("lives", 2); life++) {
      ServerProcess server = serve(address);
      try (QuadshardClient client =
          QuadshardClient.builder(address.toString()).retryFor(Duration.ZERO).build()) {
        CollectionClient fleet =
            life == 0 ? client.createCollection("fleet") : client.collection("fleet");
        check(fleet, acknowledged);

        int goal = acknowledged.size() + 2_000;
        List<Future<?>> work = new ArrayList<>();
        for (int writer = 0; writer < WRITERS; writer++) {
          int seed = life * WRITERS + writer;
          work.add(threads.submit(() -> write(fleet, seed, acknowledged)));
        }
        AtomicInteger transfers = new AtomicInteger();
        work.add(threads.submit(() -> movePivots(fleet, transfers)));
        await()
            .atMost(Duration.ofMinutes(1))
            .until(() -> acknowledged.size() >= goal && transfers.get() >= 3);
        server.close();
        for (Future<?> stopped : work) {
          assertThatThrownBy(stopped::get).hasCauseInstanceOf(QuadshardException.class);
        }
      }
    }
    threads.shutdown();
    serve(address);
    try (QuadshardClient client = QuadshardClient.connect(address.toString())) {
      check(client.collection("fleet"), acknowledged);
    }
  }

  /** Puts new records and moves each once, noting its version, until a call fails. */
  private static void write(CollectionClient fleet, int seed, Map<String, Long> acknowledged) {
    Random random = new Random(seed);
    for (int batch = 0; ; batch++) {
      String prefix = seed + "-" + batch + "-";
      fleet.put(Model.scatter(prefix, 20, random));
      List<Record> moved = Model.scatter(prefix, 20, random);
      List<Long> versions = fleet.put(moved);
      for (int i = 0; i < moved.size(); i++) {
        acknowledged.put(moved.get(i).getId(), versions.get(i));
      }
    }
  }

  /** Nudges the root pivot's record aside and rebalances, until a call fails. */
  private static void movePivots(CollectionClient fleet, AtomicInteger transfers) {
    while (true) {
      Pivot root = fleet.shardMap().getRoot().getSplit().getPivot();
      if (!root.getId().isEmpty()) {
        fleet.put(Records.of(root.getId(), root.getPoint().getX() + 1, root.getPoint().getY()));
      }
      transfers.addAndGet(fleet.rebalance().size());
    }
  }

  private static void check(CollectionClient fleet, Map<String, Long> acknowledged) {
    Map<String, Long> versions =
        fleet.search(Shapes.everywhere()).toList().stream()
            .collect(Collectors.toMap(Record::getId, Record::getVersion));
    acknowledged.forEach(
        (id, version) -> assertThat(versions.get(id)).as(id).isGreaterThanOrEqualTo(version));
    // A write that was logged but not acknowledged may still be on its way to its shard.
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(
            () -> {
              List<Record> stored = fleet.search(Shapes.everywhere()).toList();
              assertThat(fleet.get(stored.stream().map(Record::getId).toList())).isEqualTo(stored);
            });
  }

  @Test
  void aSecondProcessOnOneFolderIsRefused() throws IOException {
    serve(FreePorts.pair());
    assertThatThrownBy(() -> serve(FreePorts.pair()))
        .hasMessageContaining("is in use by another quadshard process");
  }
}
