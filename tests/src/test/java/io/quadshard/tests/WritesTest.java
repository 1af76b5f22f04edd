package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Collection;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.IndexKind;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.Space;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Put, Delete, Get and the calls on collections. */
class WritesTest extends FeatureTest {

  @Test
  void aPutReplacesFieldsAndAMergeKeepsThem() {
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of("van", 1, 1, Map.of("seats", 4, "driver", "Kim")));
    fleet.merge(
        List.of(
            Records.of("van", -1, -1, Map.of("seats", 2)),
            Records.of("van", -2, -2, Map.of("free", true))));
    Record merged = fleet.get("van").orElseThrow();
    assertThat(Records.fields(merged))
        .isEqualTo(Map.of("seats", 2L, "driver", "Kim", "free", true));
    assertThat(fleet.search(Shapes.circle(-2, -2, 0)).toList()).containsExactly(merged);
    assertThat(fleet.search(Query.in(Shapes.everywhere()).pointsOnly()).toList())
        .containsExactly(Records.of("van", -2, -2));

    fleet.put(Records.of("van", 1, 1));
    assertThat(fleet.get("van").orElseThrow().getFieldsMap()).isEmpty();
  }

  @Test
  void aMergeOfManyIdsKeepsTheFieldsOfEachOrIsRefusedWhole() {
    CollectionClient fleet = cluster.create();
    List<String> ids = IntStream.range(0, 40).mapToObj(i -> "van" + i).toList();
    assertThat(ids.stream().map(id -> cluster.groupOfId(id).getId()).distinct())
        .hasSize(dataGroups);
    String half = "x".repeat(Limits.FIELDS_BYTES / 2);
    fleet.put(
        ids.stream()
            .map(id -> Records.of(id, 1, 1, Map.of("name", id.equals("van7") ? half : id)))
            .toList());

    fleet.merge(ids.stream().map(id -> Records.of(id, -1, -1, Map.of("free", true))).toList());
    List<Record> merged = fleet.get(ids);

    assertThat(merged)
        .hasSize(40)
        .allSatisfy(van -> assertThat(Records.fields(van)).containsOnlyKeys("name", "free"));
    assertThat(fleet.search(Shapes.circle(-1, -1, 0)).toList())
        .containsExactlyInAnyOrderElementsOf(merged);
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () ->
            fleet.merge(
                ids.stream()
                    .map(id -> Records.of(id, 2, 2, Map.of("more", id.equals("van7") ? half : id)))
                    .toList()),
        "van7",
        "limit");
    assertThat(fleet.get(ids)).isEqualTo(merged);
  }

  @Test
  void theLaterOfTwoEqualIdsWinsInABatchOfManyLogEntries() {
    CollectionClient fleet = cluster.create();
    Map<String, String> bulk = Map.of("text", "x".repeat(50_000));
    List<Long> versions =
        fleet.put(
            IntStream.range(0, 100).mapToObj(i -> Records.of("van", i - 50, 1, bulk)).toList());
    assertThat(versions).isSorted().doesNotHaveDuplicates();
    assertThat(fleet.search(Shapes.everywhere()).toList())
        .extracting(Record::getPoint)
        .containsExactly(Records.point(49, 1));
  }

  @Test
  void theAsynchronousCallsAnswerAsTheBlockingOnesDo() {
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of("van", 1, 1, Map.of("seats", 4)));
    List<Long> versions =
        fleet.mergeAsync(List.of(Records.of("van", 2, 2, Map.of("free", true)))).join();
    Record van = fleet.get("van").orElseThrow();
    assertThat(versions).containsExactly(van.getVersion());
    assertThat(Records.fields(van)).isEqualTo(Map.of("seats", 4L, "free", true));

    Query all = Query.in(Shapes.everywhere()).limit(5);
    List<Record> found = new ArrayList<>();
    fleet.searchAsync(all, found::add).join();
    assertThat(found).containsExactly(van);
    assertThat(fleet.getAsync(List.of("van")).join()).containsExactly(van);
    assertThat(fleet.countAsync(Shapes.everywhere()).join().getCount()).isEqualTo(1);
    assertThat(fleet.nearestAsync(0, 0, all).join().getNeighborsList())
        .isEqualTo(fleet.nearest(0, 0, 5))
        .hasSize(1);
  }

  @Test
  void aVersionIsNotReusedAfterADelete() {
    CollectionClient fleet = cluster.create();
    long first = fleet.put(Records.of("van", 1, 1));
    assertThat(fleet.delete(List.of("van", "van", "unknown"))).isEqualTo(1);
    assertThat(fleet.put(Records.of("van", 1, 1))).isGreaterThan(first);
  }

  @Test
  void getKeepsTheOrderAskedAndLeavesOutUnknownIds() {
    CollectionClient fleet = cluster.create();
    fleet.put(Model.scatter("r", 20, new Random(1)));
    assertThat(fleet.get(List.of("r9", "no", "r1", "r17")))
        .extracting(Record::getId)
        .containsExactly("r9", "r1", "r17");
  }

  @Test
  void aRepeatedRequestDoesNotUndoALaterWrite() {
    CollectionClient fleet = cluster.create();
    PutRequest put =
        PutRequest.newBuilder()
            .setCollection(fleet.name())
            .setRequestId("p")
            .addRecords(Records.of("van", 1, 1))
            .build();
    DeleteRequest delete =
        DeleteRequest.newBuilder()
            .setCollection(fleet.name())
            .setRequestId("d")
            .addIds("van")
            .build();
    PutResponse putAnswer = cluster.points().put(put);
    DeleteResponse deleteAnswer = cluster.points().delete(delete);
    fleet.put(Records.of("van", -2, -2));

    assertThat(cluster.points().put(put)).isEqualTo(putAnswer);
    assertThat(cluster.points().delete(delete)).isEqualTo(deleteAnswer);
    assertThat(fleet.get("van").orElseThrow().getPoint()).isEqualTo(Records.point(-2, -2));
  }

  @Test
  void aRequestIdOnOtherIdsIsAnotherRequestInEverySlice() {
    CollectionClient fleet = cluster.create();
    for (int i = 0; i < 20; i++) {
      cluster
          .points()
          .put(
              PutRequest.newBuilder()
                  .setCollection(fleet.name())
                  .setRequestId("same")
                  .addRecords(Records.of("van", i, 1))
                  .addRecords(Records.of("other" + i, 1, 1))
                  .build());
      assertThat(fleet.get("van").orElseThrow().getPoint()).isEqualTo(Records.point(i, 1));
    }
  }

  @Test
  void racingWritersLeaveTheShardsAgreeingWithTheIdTable() {
    CollectionClient fleet = cluster.create();
    Random random = new Random(1);
    Stream.generate(() -> fleet.putAsync(Model.scatter("r", 20, random)))
        .limit(200)
        .toList()
        .forEach(CompletableFuture::join);
    List<Record> byId = fleet.get(IntStream.range(0, 20).mapToObj(i -> "r" + i).toList());
    assertThat(fleet.search(Shapes.everywhere()).toList())
        .hasSize(20)
        .containsExactlyInAnyOrderElementsOf(byId);
  }

  @Test
  void aCollectionKeepsItsSettingsAndItsName() {
    Collection wanted =
        Collection.newBuilder()
            .setName("depots")
            .setSpace(Space.SPACE_PLANE)
            .setIndex(IndexKind.INDEX_KIND_POINT_QUADTREE)
            .setManualBalance(true)
            .setMaxShardRecords(1234)
            .setMaxDeviceTimeAhead(com.google.protobuf.Duration.newBuilder().setSeconds(60))
            .build();
    cluster.client().createCollection(wanted);
    assertThat(cluster.client().listCollections()).containsExactly(wanted);
    assertFails(
        Status.Code.ALREADY_EXISTS, () -> cluster.client().createCollection("depots"), "depots");
    assertFails(Status.Code.NOT_FOUND, () -> cluster.client().dropCollection("other"), "other");
    assertFails(
        Status.Code.NOT_FOUND, () -> cluster.client().collection("other").put(List.of()), "other");
  }
}
