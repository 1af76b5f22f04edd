package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.grpc.Status;
import io.quadshard.client.ClusterClient;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.v1.Collection;
import io.quadshard.v1.FieldNames;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.UpdateCollectionRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsTest extends FeatureTest {
  private static final Query ALL = Query.in(Shapes.everywhere());

  private Collection update(CollectionClient collection, UpdateCollectionRequest.Builder request) {
    return cluster.client().updateCollection(request.setCollection(collection.name()).build());
  }

  @Test
  void aRenameIsSeenByEveryRouterAndFreesTheOldName() throws IOException {
    CollectionClient fleet = cluster.create();
    List<CollectionClient> stale = new ArrayList<>();
    fleet.put(Records.of("a", 1, 1));
    for (int i = 0; i < 3; i++) {
      stale.add(cluster.connect(cluster.addRouter()).collection(fleet.name()));
      assertThat(stale.get(i).get("a")).isPresent();
    }
    assertFails(
        Status.Code.ALREADY_EXISTS,
        () -> cluster.client().renameCollection(fleet.name(), cluster.create().name()));
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> cluster.client().renameCollection(fleet.name(), "a b"),
        "name is");

    try (Watch watch = fleet.watch(WatchQuery.of(List.of(ALL.asFence("f"))))) {
      CollectionClient renamed = cluster.client().renameCollection(fleet.name(), "fleet:north");
      assertFails(
          Status.Code.NOT_FOUND,
          () -> Stream.generate(watch::next).forEach(response -> {}),
          "renamed");
      assertFails(Status.Code.NOT_FOUND, () -> stale.get(0).count(ALL));
      assertFails(Status.Code.NOT_FOUND, () -> stale.get(1).get("a"));

      cluster.client().createCollection(fleet.name());
      stale.get(2).put(Records.of("b", 2, 2));
      assertThat(renamed.search(ALL).toList()).extracting(Record::getId).containsExactly("a");
      assertThat(fleet.search(ALL).toList()).extracting(Record::getId).containsExactly("b");
    }
  }

  @Test
  void aBackupFollowsACollectionThatIsRenamedBeforeItsTurn(@TempDir Path folder) {
    cluster.client().createCollection("a");
    cluster.client().createCollection("b").put(Records.of("r", 1, 1));
    CallInterceptor.Gate gate = cluster.interceptor.hold(call -> call.method().equals("Dump"));
    CompletableFuture<ClusterClient.Contents> backup =
        CompletableFuture.supplyAsync(
            () ->
                assertDoesNotThrow(
                    () -> cluster.client().cluster().backup(folder.resolve("all.qsb"))));
    gate.awaitCall();
    cluster.client().renameCollection("b", "c");
    gate.open();
    assertThat(backup.join()).isEqualTo(new ClusterClient.Contents(List.of("a", "c"), 1));
  }

  @Test
  void boundsHoldPointsAndShapes() {
    CollectionClient places = cluster.create();
    assertThat(places.bounds(ALL)).isEmpty();
    places.put(
        List.of(
            Records.of("a", -3, 7),
            Records.of("b", 4, 1, Map.of("f", 1)),
            Records.of("c", Geometries.line(0, 0, 9, -2), Map.of())));
    assertThat(places.bounds(ALL)).contains(Shapes.box(-3, -2, 9, 7).getBox());
    assertThat(places.bounds(ALL.where(Where.exists("f")))).contains(Shapes.point(4, 1).getBox());
  }

  @Test
  void aDeviceTimeFarAheadIsRefusedUnlessTheBoundIsLifted() throws IOException {
    CollectionClient fleet = cluster.create();
    CollectionClient other = cluster.connect(cluster.addRouter()).collection(fleet.name());
    Record soon =
        Records.takenAt(Records.of("a", 1, 1), Instant.now().plus(Duration.ofMinutes(30)));
    Record far = Records.takenAt(Records.of("b", 1, 1), Instant.now().plus(Duration.ofDays(400)));
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> other.put(List.of(soon, far)),
        "records[1].device_time",
        "max_device_time_ahead is 3600 s");
    assertThat(fleet.get("a")).isEmpty();

    update(
        fleet,
        UpdateCollectionRequest.newBuilder()
            .setMaxDeviceTimeAhead(com.google.protobuf.Duration.getDefaultInstance()));
    other.put(far);
    update(
        fleet,
        UpdateCollectionRequest.newBuilder()
            .setMaxDeviceTimeAhead(com.google.protobuf.Duration.newBuilder().setSeconds(60)));
    assertFails(Status.Code.INVALID_ARGUMENT, () -> other.put(soon), "is 60 s");
  }

  @Test
  void anIndexSparesTheWalkAndFollowsWritesAndTransfers() {
    CollectionClient fleet =
        cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(4_000));
    Random random = new Random(1);
    fleet.put(
        IntStream.range(0, 20_000)
            .mapToObj(
                i ->
                    Records.of(
                        "v" + i,
                        random.nextDouble(-9, 9),
                        random.nextDouble(-9, 9),
                        Map.of("owner", i % 2_000)))
            .toList());
    Query own = ALL.where(Where.equal("owner", 7.0)).limit(20);
    NearestResponse walked = fleet.nearest(0, 0, own);

    assertThat(
            update(
                    fleet,
                    UpdateCollectionRequest.newBuilder()
                        .setIndexedFields(FieldNames.newBuilder().addNames("owner")))
                .getIndexedFieldsList())
        .containsExactly("owner");
    fleet.rebalance();

    NearestResponse indexed = fleet.nearest(0, 0, own);
    assertThat(indexed.getNeighborsList()).hasSize(10).isEqualTo(walked.getNeighborsList());
    assertThat(indexed.getStats().getNodesVisited()).isEqualTo(indexed.getStats().getShardsAsked());
    fleet.put(List.of(Records.of("v7", 1, 1), Records.of("v8", 0, 0, Map.of("owner", 7))));
    fleet.delete(List.of("v2007"));
    assertThat(fleet.search(own).toList())
        .extracting(Record::getId)
        .hasSize(9)
        .contains("v8")
        .doesNotContain("v7", "v2007");
  }
}
