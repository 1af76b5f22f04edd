package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.CallOptions;
import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Region;
import io.quadshard.v1.Ring;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A query that would take minutes, through a router in the node's process and through one apart.
 */
class SlowQueriesTest {
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void itEndsAtItsDeadlineAndHoldsUpNothing(int nodes, @TempDir Path folder) throws Exception {
    try (TestCluster cluster = new TestCluster(folder, nodes)) {
      Model big = new Model(cluster.create());
      big.put(Model.scatter("r", 20_000, new Random(1)));
      CollectionClient small = cluster.create();
      Queue<CallInterceptor.Call> counts = cluster.interceptor.record("Count");
      CountRequest slow =
          CountRequest.newBuilder()
              .setCollection(big.collection.name())
              .setRegion(hatching())
              .build();

      Context.CancellableContext caller = Context.ROOT.withCancellation();
      CompletableFuture<CountResponse> running =
          caller.call(
              () ->
                  Calls.start(
                      cluster.channel(),
                      PointServiceGrpc.getCountMethod(),
                      CallOptions.DEFAULT,
                      slow));
      await().atMost(Duration.ofMinutes(1)).until(() -> counts.size() == 4 && walks() > 0);
      for (CollectionClient collection : List.of(small, big.collection)) {
        collection.put(Records.of("van", 1, 1));
        assertThat(collection.nearest(1, 1, 1).get(0).getRecord().getId()).isEqualTo("van");
      }
      assertThat(running).isNotDone();
      caller.cancel(null);
      await().until(() -> walks() == 0);

      ClusterTest.assertFails(
          Status.Code.DEADLINE_EXCEEDED,
          () -> cluster.points().withDeadlineAfter(2, TimeUnit.SECONDS).count(slow),
          "deadline");
      await().until(() -> walks() == 0);
    }
  }

  /** Each edge spans the whole map, so no cell is rid of many. */
  private static Region hatching() {
    Random random = new Random(2);
    Ring.Builder ring = Ring.newBuilder();
    for (int i = 0; i < 100_000; i++) {
      ring.addPoints(Records.point(i % 2 == 0 ? -90 : 90, random.nextDouble(-90, 90)));
    }
    return Region.newBuilder().setPolygon(Polygon.newBuilder().addRings(ring)).build();
  }

  private static long walks() {
    return Thread.getAllStackTraces().values().stream()
        .filter(
            stack ->
                Stream.of(stack).anyMatch(frame -> frame.getClassName().endsWith("RegionSearch")))
        .count();
  }
}
