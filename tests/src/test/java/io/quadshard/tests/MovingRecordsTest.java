package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.proto.Change;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Region;
import io.quadshard.v1.Split;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Guarantee 3: a record that matches throughout a query is seen exactly once. */
class MovingRecordsTest extends ClusterTest {
  private static final int RECORDS = 300;

  /** Holds every record, and has so many edges that its queries always run on snapshots. */
  private static final Region INTRICATE =
      Shapes.polygon(
          Shapes.ring(
              DoubleStream.concat(
                      DoubleStream.of(-89, 89, 89, 89),
                      IntStream.range(0, 9_000)
                          .mapToDouble(i -> 89 - i * 0.0197)
                          .flatMap(x -> DoubleStream.of(x, -89)))
                  .toArray()));

  @Test
  void whileRecordsCrossShardsAndPivotsMove() throws Exception {
    CollectionClient fleet = cluster.create();
    Random random = new Random(1);
    fleet.put(Model.scatter("van", RECORDS, random));
    AtomicBoolean stop = new AtomicBoolean();
    ExecutorService threads = Threads.cached("test");
    Future<?> mover =
        threads.submit(
            () -> {
              while (!stop.get()) {
                fleet.put(Model.scatter("van", RECORDS, random));
              }
            });
    // Each rebalance finds its last pivot's record gone, and so runs a transfer.
    AtomicInteger transfers = new AtomicInteger();
    Future<?> balancer =
        threads.submit(
            () -> {
              while (!stop.get()) {
                transfers.addAndGet(fleet.rebalance().size());
              }
            });
    try {
      CollectionClient reader = cluster.connect(cluster.addRouter()).collection(fleet.name());
      for (int round = 0; round < 60 || (transfers.get() < 5 && !balancer.isDone()); round++) {
        assertSeenOnce(reader, RECORDS);
      }
    } finally {
      stop.set(true);
      threads.shutdown();
    }
    mover.get();
    balancer.get();
    cluster.checkInvariants();
  }

  @Test
  void whileARecordIsInNoShard() {
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of("van", 10, 10));
    CallInterceptor.Gate arrival = cluster.interceptor.hold(MovingRecordsTest::isInsert);
    CompletableFuture<List<Long>> move = fleet.putAsync(List.of(Records.of("van", -10, -10)));
    arrival.awaitCall();

    assertSeenOnce(fleet, 1);
    arrival.open();
    move.join();
    assertSeenOnce(fleet, 1);
  }

  @Test
  void theFirstQueryAfterALoadDoesNotFetchEveryNewId() {
    CollectionClient fleet = cluster.create();
    fleet.put(Model.scatter("-".repeat(1_000), 2_000, new Random(1)));
    Queue<CallInterceptor.Call> departures = cluster.interceptor.record("Departures");

    assertThat(seen("Count", fleet, 2_000)).isEqualTo(2_000);
    // These are asked for only when arrivals were listed.
    assertThat(departures).isEmpty();
  }

  /** The record crosses after one shard is read and before the other is. */
  @ParameterizedTest(name = "{0}, from {1}")
  @CsvSource({
    "Search,10",
    "Search,-10",
    "Count,10",
    "Count,-10",
    "Nearest,10",
    "Nearest,-10",
    "Density,10",
    "Density,-10"
  })
  void whenItCrossesBetweenTwoReadings(String method, double from) {
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of("van", from, from));
    Split split = fleet.shardMap().getRoot().getSplit();
    String lateNode = split.getSw().getShard().getLeader();
    CallInterceptor.Gate late =
        cluster.interceptor.hold(
            call -> call.method().equals(method) && call.node().equals(lateNode));
    Queue<CallInterceptor.Call> asked = cluster.interceptor.record(method);
    CompletableFuture<Long> seen =
        CompletableFuture.supplyAsync(() -> seen(method, fleet, 1), Threads.cached("test"));
    late.awaitCall();
    // A call's context ends once it is answered.
    await().until(() -> asked.stream().filter(call -> call.context().isCancelled()).count() == 3);

    fleet.put(Records.of("van", -from, -from));
    late.open();
    assertThat(seen.join()).isEqualTo(1);
  }

  private static boolean isInsert(CallInterceptor.Call call) {
    return call.delivers(Change.Kind.KIND_INSERT);
  }

  private static void assertSeenOnce(CollectionClient fleet, int records) {
    for (String method : List.of("Search", "Count", "Nearest", "Density")) {
      assertThat(seen(method, fleet, records)).as(method).isEqualTo(records);
    }
    assertThat(Model.byId(fleet.search(INTRICATE).toList()))
        .as("Search of snapshots")
        .hasSize(records);
    assertThat(fleet.count(INTRICATE).getCount()).as("Count of snapshots").isEqualTo(records);
  }

  private static long seen(String method, CollectionClient fleet, int records) {
    return switch (method) {
      case "Search" -> Model.byId(fleet.search(Shapes.everywhere()).toList()).size();
      case "Count" -> fleet.count(Shapes.everywhere()).getCount();
      case "Density" ->
          fleet.density(Shapes.everywhere(), 7).getCellsList().stream()
              .mapToLong(GridCell::getCount)
              .sum();
      default ->
          Model.byId(fleet.nearest(20, 20, 2 * records).stream().map(Neighbor::getRecord).toList())
              .size();
    };
  }
}
