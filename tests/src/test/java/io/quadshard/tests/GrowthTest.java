package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Collection;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The numbers of nodes, groups and replicas change while a cluster is in use. */
class GrowthTest {
  @TempDir Path folder;

  @Test
  void serveGrowsToThreeReplicasAndBackToOneGroupUnderWritesRetriesAndAWatch() throws Exception {
    Model model;
    try (TestCluster laptop = TestCluster.serving(folder)) {
      model = new Model(laptop.create(Collection.newBuilder()));
      model.put(Model.scatter("r", 3_000, new Random(1)));
    }
    try (TestCluster cluster = TestCluster.listening(folder, TestCluster.SERVE_ID)) {
      Model grown = new Model(cluster.client().collection(model.collection.name()));
      grown.points.putAll(model.points);
      ByteString token;
      WatchQuery all =
          WatchQuery.of(
              Query.in(Shapes.everywhere()).where(Where.equal("marked", true)).asFence("marked"));
      try (Watch watch = grown.collection.watch(all)) {
        token = watch.next().orElseThrow().getResumeToken();
      }
      PutRequest once =
          PutRequest.newBuilder()
              .setCollection(grown.collection.name())
              .setRequestId("once")
              .addAllRecords(
                  IntStream.range(0, 40)
                      .mapToObj(i -> Records.of("once" + i, i, i, Map.of("marked", true)))
                      .toList())
              .build();
      PutResponse answer = cluster.points().put(once);
      once.getRecordsList().forEach(record -> grown.points.put(record.getId(), record.getPoint()));

      try (Writer writer = new Writer(cluster, grown)) {
        for (String id : List.of("n2", "n3")) {
          Run.on(cluster.address(), "cluster add " + id + "=" + cluster.startNew(id)).succeeds();
        }
        assertThat(cluster.status().getGroupsList().stream().skip(1).map(GroupStatus::getLeader))
            .containsExactlyInAnyOrderElementsOf(cluster.nodeIds());
        assertThat(cluster.points().put(once)).isEqualTo(answer);
        Run.on(cluster.address(), "cluster replicas 4").fails(1, "add nodes first");
        Run.on(cluster.address(), "cluster groups 257").fails(1, "from 1 to 256");
        Run.on(cluster.address(), "cluster replicas 3").succeeds();
        assertThat(Run.on(cluster.address(), "cluster groups auto").succeeds())
            .contains("1 data group.");
        writer.awaitWrites();
      }

      grown.collection.put(Records.of("last", 0, 0, Map.of("marked", true)));
      grown.points.put("last", Records.point(0, 0));
      try (Watch watch = grown.collection.watch(all.resumeFrom(token))) {
        Iterator<FenceEvent> events = watch.iterator();
        assertThat(
                Stream.generate(events::next)
                    .limit(41)
                    .map(event -> event.getKind() + " " + event.getRecord().getId()))
            .doesNotHaveDuplicates()
            .allMatch(event -> event.startsWith("KIND_ENTER"));
      }
      assertThat(cluster.client().cluster().backup(folder.resolve("backup")).records())
          .isEqualTo(grown.points.size());
      await().until(() -> cluster.folderOf("n2").resolve("raft").toFile().list().length == 2);
      cluster.awaitSettled();
      cluster.stop(TestCluster.SERVE_ID);
      grown.check();
      cluster.checkInvariants();
    }
  }
}
