package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.Threads;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Guarantee 4, and what comes back after an outage. */
class OutageTest extends ClusterTest {
  private static final Region NORTH_WEST = Shapes.box(-90, 1, -1, 90);

  private Model model;
  private String name;
  private Split split;

  @BeforeEach
  void load() {
    model = new Model(cluster.create());
    model.put(Model.scatter("r", 2_000, new Random(1)));
    name = model.collection.name();
    split = model.collection.shardMap().getRoot().getSplit();
  }

  @Test
  void aNewCollectionsShardsAreOnFourNodes() {
    assertThat(List.of(split.getNe(), split.getNw(), split.getSw(), split.getSe()))
        .extracting(quadrant -> quadrant.getShard().getLeader())
        .containsExactlyInAnyOrderElementsOf(cluster.nodeIds());
  }

  @Test
  void aQueryThatNeedsADeadShardNamesIt() {
    cluster.stop(split.getSe().getShard().getLeader());
    String shard = "shard " + split.getSe().getShard().getId() + " of '" + name + "'";
    assertFails(
        Status.Code.UNAVAILABLE,
        () ->
            cluster.points().search(SearchRequest.newBuilder().setCollection(name).build()).next(),
        shard);
    assertFails(
        Status.Code.UNAVAILABLE,
        () -> cluster.points().count(CountRequest.newBuilder().setCollection(name).build()),
        shard);
    assertFails(Status.Code.UNAVAILABLE, () -> nearest(40, -40), shard);
  }

  @Test
  void aSilentShardIsNamedBeforeTheCallersDeadline() {
    Shard shard = split.getSe().getShard();
    cluster.interceptor.hold(
        call ->
            List.of("Search", "Describe").contains(call.method())
                && call.node().equals(shard.getLeader()));
    assertFails(
        Status.Code.UNAVAILABLE,
        () ->
            cluster
                .points()
                .withDeadlineAfter(5, TimeUnit.SECONDS)
                .search(SearchRequest.newBuilder().setCollection(name).build())
                .next(),
        "shard " + shard.getId());
  }

  @Test
  void queriesOnHealthyShardsGoOnEvenWithoutTheMetadata() throws IOException {
    long expected = model.collection.count(NORTH_WEST).getCount();
    cluster.nodeIds().stream()
        .filter(id -> !id.equals(split.getNw().getShard().getLeader()))
        .forEach(cluster::stop);

    assertThat(model.collection.search(NORTH_WEST).toList()).hasSize((int) expected);
    assertThat(nearest(-40, 40).getNeighborsCount()).isEqualTo(3);
    CollectionClient fresh = cluster.connect(cluster.addRouter()).collection(name);
    assertThat(fresh.count(NORTH_WEST).getCount()).isEqualTo(expected).isPositive();
  }

  @Test
  void nearestDoesNotWaitForAShardThatANearerOneRulesOut() {
    // Nothing is stored north of 80 degrees, and the home shard is emptied.
    model.collection.delete(
        model.collection.search(NORTH_WEST).toList().stream().map(Record::getId).toList());
    NearestResponse whole = nearest(-1, 60);
    cluster.stop(split.getSw().getShard().getLeader());
    assertThat(nearest(-1, 60).getNeighborsList()).isEqualTo(whole.getNeighborsList()).hasSize(3);
  }

  @Test
  void aWriteThatWaitsOnADeadShardLandsLaterAndHoldsUpNoOther() {
    String slice = split.getNe().getShard().getLeader();
    Record stuck = Records.of(cluster.idOn(slice, "stuck"), 40, -40);
    Record leaving = Records.of(cluster.idOn(slice, "leaving"), 40, -40);
    model.put(List.of(leaving));
    PutRequest done =
        PutRequest.newBuilder()
            .setCollection(name)
            .setRequestId("done")
            .addRecords(Records.of(cluster.idOn(slice, "done"), 40, 40))
            .build();
    PutResponse answer = cluster.points().put(done);
    model.points.put(done.getRecords(0).getId(), done.getRecords(0).getPoint());
    cluster.stop(split.getSe().getShard().getLeader());

    String shard = "shard " + split.getSe().getShard().getId();
    assertFails(Status.Code.UNAVAILABLE, () -> put(stuck), "the write is logged", shard);
    assertFails(Status.Code.UNAVAILABLE, () -> put(Records.of(leaving.getId(), 40, 40)), shard);
    model.put(List.of(Records.of(cluster.idOn(slice, "free"), 40, 40)));
    assertThat(cluster.points().put(done)).isEqualTo(answer);

    cluster.heal();
    model.points.put(stuck.getId(), stuck.getPoint());
    await().atMost(Duration.ofMinutes(1)).untilAsserted(model::check);
  }

  @Test
  void writesThatDoNotNeedADeadShardGoOnPastTheOutboxesLimit() {
    String slice = split.getNe().getShard().getLeader();
    Record caught = Records.of(cluster.idOn(slice, "caught"), 40, -40);
    model.put(List.of(caught));
    cluster.stop(split.getSe().getShard().getLeader());
    // Its removal cannot be delivered, so nor can its insert into the north-east.
    assertFails(
        Status.Code.UNAVAILABLE,
        () -> put(Records.of(caught.getId(), 40, 40)),
        "the write is logged");

    Record large =
        Records.of(cluster.idOn(slice, "large"), 41, 41, Map.of("text", "x".repeat(60_000)));
    for (long bytes = 0; bytes < 2L * Limits.OUTBOX_BYTES; bytes += large.getSerializedSize()) {
      put(large);
    }
    model.put(List.of(Records.of(large.getId(), 42, 42)));

    cluster.heal();
    model.points.put(caught.getId(), Records.point(40, 40));
    await().atMost(Duration.ofMinutes(1)).untilAsserted(model::check);
  }

  @Test
  void aWholeClusterComesBackWithItsRecordsMapAndRequestIds() {
    model.put(Model.scatter("more", 40_000, new Random(2)));
    model.collection.rebalance();
    PutRequest first =
        PutRequest.newBuilder()
            .setCollection(name)
            .setRequestId("once")
            .addRecords(Records.of("van", 1, 1))
            .build();
    PutResponse answer = cluster.points().put(first);
    model.put(List.of(Records.of("van", -2, -2, Map.of("seats", 4))));
    Record van = model.collection.get("van").orElseThrow();
    GetShardMapResponse map = model.collection.shardMap();

    cluster.nodeIds().forEach(cluster::stop);
    cluster.heal();

    assertThat(model.collection.shardMap()).isEqualTo(map);
    assertThat(cluster.points().put(first)).isEqualTo(answer);
    assertThat(model.collection.get("van")).contains(van);
    assertThat(model.collection.put(van)).isGreaterThan(van.getVersion());
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void aNameIsNotReusedWhileGroupsStillHoldItsOldCollection() throws IOException {
    CallInterceptor.Gate drop =
        cluster.interceptor.hold(
            call -> call.method().equals("Drop") && call.request() instanceof Scope);
    ExecutorService threads = Threads.cached("test");
    CompletableFuture<?> dropped =
        CompletableFuture.runAsync(() -> cluster.client().dropCollection(name), threads);
    drop.awaitCall();

    CompletableFuture<?> created =
        CompletableFuture.runAsync(() -> cluster.client().createCollection(name), threads);
    // A write could still be taken and lost, so nobody may be told that it has gone.
    QuadshardClient stranger = cluster.connect(cluster.addRouter());
    CompletableFuture<?> read = stranger.collection(name).getAsync(List.of("a"));
    await()
        .during(Duration.ofSeconds(1))
        .until(() -> !created.isDone() && !read.isDone() && stranger.listCollections().size() == 1);
    drop.open();
    dropped.join();
    created.join();
    assertThat(model.collection.count(Shapes.everywhere()).getCount()).isZero();
  }

  private void put(Record record) {
    cluster.points().put(PutRequest.newBuilder().setCollection(name).addRecords(record).build());
  }

  private NearestResponse nearest(double x, double y) {
    return cluster
        .points()
        .nearest(
            NearestRequest.newBuilder()
                .setCollection(name)
                .setPoint(Records.point(x, y))
                .setLimit(3)
                .build());
  }
}
