package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Collection;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.NodeStatus;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The path of docs/operations.md from `serve` to ten nodes in three zones, under writes. */
class TenNodesIT {
  private static final List<String> ZONES = List.of("a", "b", "c");

  @TempDir Path folder;

  @Test
  void eachNodeGetsAGroupToLeadAndTheLossOfAZoneLosesNothing() throws Exception {
    Model laptop;
    try (TestCluster serve = TestCluster.serving(folder)) {
      laptop = new Model(serve.create(Collection.newBuilder()));
      laptop.put(Model.scatter("r", 6_000, new Random(1)));
    }
    try (TestCluster cluster = TestCluster.listening(folder, TestCluster.SERVE_ID)) {
      cluster.stop(TestCluster.SERVE_ID);
      cluster.zones.put(TestCluster.SERVE_ID, ZONES.get(1));
      cluster.heal();
      cluster.awaitSettled();
      Model model = new Model(cluster.client().collection(laptop.collection.name()));
      model.points.putAll(laptop.points);
      try (Writer writer = new Writer(cluster, model)) {
        IntStream.rangeClosed(2, 3).forEach(node -> add(cluster, node));
        Run.on(cluster.address(), "cluster replicas 3").succeeds();
        Run.on(cluster.address(), "cluster groups auto").succeeds();
        IntStream.rangeClosed(4, 10).forEach(node -> add(cluster, node));
        writer.awaitWrites();
      }
      cluster.awaitSettled();
      model.awaitSettled();

      GetClusterResponse status = cluster.status();
      Map<String, String> zones =
          status.getNodesList().stream()
              .collect(Collectors.toMap(NodeStatus::getId, NodeStatus::getZone));
      assertThat(zones).isEqualTo(cluster.zones);
      assertThat(status.getGroupsList())
          .allSatisfy(
              group ->
                  assertThat(group.getInSyncList())
                      .map(zones::get)
                      .containsExactlyInAnyOrderElementsOf(ZONES));
      await()
          .untilAsserted(
              () ->
                  assertThat(cluster.status().getGroupsList().stream().skip(1))
                      .allMatch(group -> group.getRecordCount() > 0));
      assertThat(status.getGroupsList().stream().skip(1))
          .extracting(GroupStatus::getLeader)
          .containsExactlyInAnyOrderElementsOf(cluster.nodeIds());

      cluster.nodeIds().stream()
          .filter(node -> zones.get(node).equals(ZONES.get(1)))
          .forEach(cluster::stop);
      model.put(Model.scatter("after", 200, new Random(2)));
      model.check();
      cluster.checkInvariants();
    }
  }

  private static void add(TestCluster cluster, int number) {
    String id = "n" + number;
    cluster.zones.put(id, ZONES.get(number % ZONES.size()));
    try {
      Run.on(cluster.address(), "cluster add " + id + "=" + cluster.startNew(id)).succeeds();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
