package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.Records;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A city with few of the records takes nine tenths of the queries. */
class LoadBalanceIT {
  private static final int QUERIES = 4_000;

  @TempDir Path folder;
  private final Random random = new Random(1);

  private Point inTheCity() {
    return Records.point(13 + random.nextGaussian() / 10, 52 + random.nextGaussian() / 10);
  }

  @Test
  void itsQueriesSpreadOverTheNodesAndTheMapThenHoldsStill() throws Exception {
    try (TestCluster cluster = new TestCluster(folder, 4)) {
      Model model = new Model(cluster.create(Collection.newBuilder()));
      model.put(Model.scatter("r", 20_000, random));
      model.put(
          IntStream.range(0, 1_000)
              .mapToObj(i -> Record.newBuilder().setId("city" + i).setPoint(inTheCity()).build())
              .toList());
      assertThat(busiestOverMean(cluster, model)).isGreaterThan(3);

      await()
          .atMost(Duration.ofMinutes(2))
          .pollInterval(Duration.ZERO)
          .until(() -> busiestOverMean(cluster, model) <= 1.25);
      long epoch = model.collection.shardMap().getEpoch();

      await()
          .during(Duration.ofSeconds(25))
          .atMost(Duration.ofMinutes(1))
          .pollInterval(Duration.ZERO)
          .until(() -> busiestOverMean(cluster, model) <= 1.3);
      assertThat(model.collection.shardMap().getEpoch()).isBetween(epoch, epoch + 2);
      model.check();
    }
  }

  private double busiestOverMean(TestCluster cluster, Model model) {
    Queue<CallInterceptor.Call> calls = cluster.interceptor.record("Nearest");
    for (int i = 0; i < QUERIES; i++) {
      Point at =
          i % 10 > 0
              ? inTheCity()
              : Records.point(random.nextDouble(-180, 180), random.nextDouble(-80, 80));
      model.collection.nearest(at.getX(), at.getY(), 3);
    }
    Map<String, Long> byNode =
        calls.stream()
            .collect(Collectors.groupingBy(CallInterceptor.Call::node, Collectors.counting()));
    return (double) Collections.max(byNode.values()) * cluster.nodeIds().size() / calls.size();
  }
}
