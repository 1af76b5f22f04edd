package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.CallOptions;
import io.grpc.Server;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import io.grpc.stub.StreamObserver;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.call.Replies;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Pages;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.GetShardMapRequest;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Space;
import io.quadshard.v1.Split;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Fan-out, streaming, deadlines, and the standard services. */
class RouterTest extends ClusterTest {
  @Test
  void onlyTheShardsThatAQueryTouchesAreAsked() {
    CollectionClient points = cluster.create();
    points.put(Model.scatter("r", 1_000, new Random(1)));
    Split split = points.shardMap().getRoot().getSplit();
    Shard ne = split.getNe().getShard();
    Shard nw = split.getNw().getShard();

    Queue<CallInterceptor.Call> counts = cluster.interceptor.record("Count");
    assertThat(points.count(Shapes.box(170, 10, -170, 20)).getStats().getShardIdsList())
        .containsExactly(ne.getId(), nw.getId());
    assertThat(counts)
        .extracting(CallInterceptor.Call::node)
        .containsExactlyInAnyOrder(ne.getLeader(), nw.getLeader());

    Queue<CallInterceptor.Call> nearests = cluster.interceptor.record("Nearest");
    assertThat(points.nearest(40, 40, 3)).hasSize(3);
    assertThat(nearests).extracting(CallInterceptor.Call::node).containsExactly(ne.getLeader());
  }

  @Test
  void shardsAreAskedAtOnceAndGetTheDeadlineAndTheCancellation() {
    CollectionClient points = cluster.create();
    cluster.interceptor.hold(call -> call.method().equals("Count"));
    Queue<CallInterceptor.Call> calls = cluster.interceptor.record("Count");
    Future<CountResponse> count =
        PointServiceGrpc.newFutureStub(cluster.channel())
            .withDeadlineAfter(15, TimeUnit.SECONDS)
            .count(CountRequest.newBuilder().setCollection(points.name()).build());

    await().until(() -> calls.size() == 4);
    assertThat(calls)
        .allMatch(call -> call.context().getDeadline().timeRemaining(TimeUnit.SECONDS) < 15);
    count.cancel(true);
    await().until(() -> calls.stream().allMatch(call -> call.context().isCancelled()));
    assertThat(calls).noneMatch(call -> call.context().getDeadline().isExpired());
  }

  @Test
  void aSlowReaderHoldsBackTheShardsButNoWriterAndSeesOneInstant() {
    CollectionClient points = cluster.create();
    Map<String, String> bulk = Map.of("text", "x".repeat(100_000));
    List<String> ids = IntStream.range(0, 300).mapToObj(i -> "r" + i).toList();
    for (int i = 0; i < ids.size(); i += 100) {
      points.put(ids.subList(i, i + 100).stream().map(id -> Records.of(id, 10, 10, bulk)).toList());
    }
    Queue<CallInterceptor.Call> streams = cluster.interceptor.record("Search");
    Region region = Shapes.box(5, 5, 15, 15);

    points.search(region).close();
    await().until(() -> streams.element().context().isCancelled());
    streams.clear();

    try (SearchResults results = points.search(region)) {
      assertThat(points.delete(ids)).isEqualTo(ids.size());
      await().during(Duration.ofSeconds(1)).until(() -> !streams.element().context().isCancelled());
      assertThat(results.toList())
          .extracting(Record::getId)
          .containsExactlyInAnyOrderElementsOf(ids);
    }
  }

  @Test
  void aMapThatNestsDeeperThanAParsersDefaultIsRead() throws IOException {
    MapNode node = MapNode.newBuilder().setShard(Shard.getDefaultInstance()).build();
    for (int level = 0; level < 200; level++) {
      node = MapNode.newBuilder().setSplit(Split.newBuilder().setNe(node)).build();
    }
    GetShardMapResponse deep = GetShardMapResponse.newBuilder().setRoot(node).build();
    Server server =
        Transport.listener(new Address(Address.LOOPBACK, 0))
            .addService(
                new AdminServiceGrpc.AdminServiceImplBase() {
                  @Override
                  public void getShardMap(
                      GetShardMapRequest request, StreamObserver<GetShardMapResponse> caller) {
                    Replies.now(caller, () -> deep);
                  }
                })
            .build()
            .start();
    try {
      assertThat(
              cluster
                  .connect(Address.LOOPBACK + ":" + server.getPort())
                  .collection("deep")
                  .shardMap())
          .isEqualTo(deep);
    } finally {
      Transport.stop(server);
    }
  }

  @Test
  void aLimitSaysWhetherItCutTheAnswerShort() {
    CollectionClient points = cluster.create();
    points.put(Model.scatter("r", 100, new Random(1)));
    for (int limit : new int[] {1, 99, 100, 101}) {
      SearchResults results = points.search(Query.in(Shapes.everywhere()).limit(limit));
      assertThat(results.toList()).hasSize(Math.min(limit, 100));
      assertThat(results.truncated()).isEqualTo(limit < 100);
    }
  }

  @Test
  void aRouterWithAnOldMapOrAnOldCollectionCatchesUpUnseen() throws IOException {
    CollectionClient here = cluster.create();
    Model there = new Model(cluster.connect(cluster.addRouter()).collection(here.name()));
    there.put(Model.scatter("r", 500, new Random(1)));
    here.rebalance();
    there.check();

    cluster.client().dropCollection(here.name());
    cluster
        .client()
        .createCollection(
            Collection.newBuilder().setName(here.name()).setSpace(Space.SPACE_PLANE).build());
    there.points.clear();
    there.put(List.of(Records.of("far", 1e9, 1e9)));
    there.check();

    cluster.client().dropCollection(here.name());
    assertFails(Status.Code.NOT_FOUND, there::check, here.name());
  }

  @Test
  void aRouterThatLeavesFinishesItsCallsAndTakesNoMore() throws IOException {
    String name = cluster.create().name();
    Router router = cluster.startRouter();
    CollectionClient points =
        cluster.connect(Address.LOOPBACK + ":" + router.port()).collection(name);
    CallInterceptor.Gate write = cluster.interceptor.hold(call -> call.method().equals("Write"));
    CompletableFuture<List<Long>> running = points.putAsync(List.of(Records.of("van", 1, 1)));
    write.awaitCall();
    CompletableFuture<Void> left =
        CompletableFuture.runAsync(router::leave, Threads.cached("test"));
    await().until(() -> !router.isReady());
    assertThat(left).isNotDone();
    write.open();
    assertThat(running.join()).hasSize(1);
    left.join();
  }

  @Test
  void healthAndReflectionAnswer() {
    assertThat(
            HealthGrpc.newBlockingStub(cluster.channel())
                .check(HealthCheckRequest.getDefaultInstance())
                .getStatus())
        .isEqualTo(HealthCheckResponse.ServingStatus.SERVING);

    ServerReflectionResponse services =
        Pages.start(
                cluster
                    .channel()
                    .newCall(
                        ServerReflectionGrpc.getServerReflectionInfoMethod(), CallOptions.DEFAULT),
                ServerReflectionRequest.newBuilder()
                    .setFileContainingSymbol(PointServiceGrpc.SERVICE_NAME)
                    .build())
            .first()
            .join();
    assertThat(services.getFileDescriptorResponse().getFileDescriptorProto(0).toStringUtf8())
        .contains("PointService", "AdminService");
  }
}
