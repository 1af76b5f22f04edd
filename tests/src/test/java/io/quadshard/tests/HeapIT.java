package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.demo.ServerProcess;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.HookEvents;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Address;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Record;
import io.quadshard.v1.Zones;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HeapIT {
  private static ServerProcess serve(Path folder, Address address, String heap) throws IOException {
    return new ServerProcess(
        folder.resolve("log"),
        List.of(heap, "-XX:TieredStopAtLevel=1", "-XX:+ExitOnOutOfMemoryError"),
        "serve",
        "--data",
        folder.resolve("data").toString(),
        "--port",
        Integer.toString(address.port()));
  }

  @Test
  void aNearlyFullHeapRefusesWritesAndLosesNothing(@TempDir Path folder) throws IOException {
    Address address = FreePorts.pair();
    ServerProcess server = serve(folder, address, "-Xmx192m");
    try (server;
        QuadshardClient client = QuadshardClient.connect(address.toString())) {
      server.awaitStarted();
      CollectionClient fleet = client.createCollection("fleet");
      Random random = new Random(1);
      AtomicInteger stored = new AtomicInteger();
      assertThatThrownBy(
              () -> {
                while (stored.get() < 200_000) {
                  fleet.put(Model.scatter(stored + "-".repeat(1_000), 200, random));
                  stored.addAndGet(200);
                }
              })
          .hasMessageContaining("heap")
          .isInstanceOfSatisfying(
              QuadshardException.class,
              e -> assertThat(e.code()).isEqualTo(Status.Code.RESOURCE_EXHAUSTED));
      assertThat(fleet.count(Shapes.everywhere()).getCount())
          .isEqualTo(stored.get())
          .isGreaterThan(10_000);

      client.dropCollection("fleet");
      CollectionClient next = client.createCollection("next");
      await()
          .atMost(Duration.ofMinutes(1))
          .ignoreExceptions()
          .until(() -> next.put(Records.of("van", 1, 1)) > 0);
    }
  }

  @Test
  void aHookWithTooManyVisitsReportsAGapAndLeavesTheServerUp(@TempDir Path folder)
      throws IOException {
    Address address = FreePorts.pair();
    try (ServerProcess server = serve(folder, address, "-Xmx192m");
        QuadshardClient client = QuadshardClient.connect(address.toString())) {
      server.awaitStarted();
      CollectionClient fleet = client.createCollection("fleet");
      fleet.put(IntStream.range(0, 2_000).mapToObj(i -> Records.of("r" + i, 0, 0)).toList());
      client
          .hooks()
          .set(
              Hook.newBuilder()
                  .setName("near")
                  .setCollection("fleet")
                  .setSkipExisting(true)
                  .setZones(Zones.newBuilder().setCollection("fleet").setDistance(10))
                  .build());
      try (HookEvents events = client.hooks().pull("near")) {
        assertThat(events.next().orElseThrow().getEvents(0).getKind())
            .isEqualTo(FenceEvent.Kind.KIND_GAP);
      }
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () ->
                  assertThat(client.hooks().get("near").getStatus().getLastError())
                      .contains("too many records"));
      client.hooks().delete("near");
      assertThat(fleet.put(Records.of("van", 1, 1))).isPositive();
    }
  }

  @Test
  void aFloodOfLargePutsIsRefusedByNameAndKeepsItsConnection(@TempDir Path folder)
      throws IOException {
    Address address = FreePorts.pair();
    ServerProcess server = serve(folder, address, "-Xmx256m");
    try (server;
        QuadshardClient client =
            QuadshardClient.builder(address.toString()).retryFor(Duration.ZERO).build()) {
      server.awaitStarted();
      CollectionClient fleet = client.createCollection("fleet");
      List<Record> batch =
          IntStream.range(0, 700)
              .mapToObj(i -> Records.of("r" + i, 1, 1, Map.of("f", "x".repeat(10_000))))
              .toList();
      List<CompletableFuture<String>> outcomes =
          Stream.generate(
                  () ->
                      fleet
                          .putAsync(batch)
                          .handle(
                              (versions, error) -> error == null ? "stored" : error.getMessage()))
              .limit(48)
              .toList();

      assertThat(outcomes.stream().map(CompletableFuture::join))
          .contains("stored")
          .allMatch(outcome -> outcome.equals("stored") || outcome.contains("overloaded"));
      assertThat(Files.readString(folder.resolve("log"))).contains("still arriving");
    }
  }
}
