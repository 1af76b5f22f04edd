package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutStream;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The default cluster: three nodes with one data group, which serve clients themselves. */
class ClientPortTest extends ClusterTest {
  private final TcpProxies proxies = new TcpProxies();
  private final Map<String, String> ports = new TreeMap<>();
  private Model model;
  private String leader;
  private String follower;

  @Override
  TestCluster newCluster(Path folder) throws IOException {
    return TestCluster.replicated(folder, proxies);
  }

  @BeforeEach
  void load() throws IOException {
    cluster.awaitSettled();
    for (String id : cluster.nodeIds()) {
      ports.put(id, cluster.addClientPort(id));
    }
    leader = cluster.status().getGroups(1).getLeader();
    follower =
        cluster.nodeIds().stream().filter(id -> !id.equals(leader)).findFirst().orElseThrow();
    model = new Model(cluster.create());
    model.put(Model.scatter("r", 2_000, new Random(1)));
  }

  private CollectionClient through(String node) {
    return cluster.connect(ports.get(node)).collection(model.collection.name());
  }

  @Test
  void thereIsOneDataGroup() {
    assertThat(cluster.status().getGroupsCount()).isEqualTo(2);
  }

  @Test
  void eachNodeAnswersItsOwnClientsQueriesWithEveryAcknowledgedWrite() {
    Queue<CallInterceptor.Call> asked = cluster.interceptor.record("Nearest");
    for (String node : cluster.nodeIds()) {
      CollectionClient near = through(node);
      for (int i = 0; i < 50; i++) {
        model.put(List.of(Records.of("van", 100 + i, 85)));
        assertThat(near.nearest(100 + i, 85, 1).get(0).getDistance()).isZero();
      }
    }
    assertThat(byNode(asked))
        .hasSize(3)
        .allSatisfy((node, calls) -> assertThat(calls).isGreaterThan(25));
  }

  @Test
  void aSeparateRouterSpreadsQueriesThatOverlapOverTheReplicas() {
    Queue<CallInterceptor.Call> asked = cluster.interceptor.record("Count");
    CallInterceptor.Gate slow = cluster.interceptor.hold(call -> call.method().equals("Count"));
    List<CompletableFuture<CountResponse>> counts =
        Stream.generate(() -> model.collection.countAsync(Query.in(Shapes.box(1, 1, 2, 2))))
            .limit(30)
            .toList();
    await().until(() -> asked.size() >= 30);
    slow.open();

    assertThat(counts.stream().map(count -> count.join().getCount()).distinct()).hasSize(1);
    assertThat(byNode(asked))
        .hasSize(3)
        .allSatisfy((node, calls) -> assertThat(calls).isGreaterThan(5));
  }

  private static Map<String, Long> byNode(Queue<CallInterceptor.Call> calls) {
    return calls.stream()
        .collect(Collectors.groupingBy(CallInterceptor.Call::node, Collectors.counting()));
  }

  @Test
  void aFollowerThatIsCutOffAnswersNoQuery() {
    Queue<CallInterceptor.Call> asked = cluster.interceptor.record("Count");
    model.collection.count(Shapes.box(1, 1, 2, 2));
    ShardQuery query = (ShardQuery) asked.element().request();
    var direct = ShardServiceGrpc.newBlockingStub(cluster.dial(cluster.addressOf(follower)));
    assertThat(direct.count(query).hasReadPosition()).isTrue();

    proxies.isolate(follower);
    assertFails(Status.Code.UNAVAILABLE, () -> direct.count(query), "does not lead");
    model.check();
  }

  @Test
  void aStreamGoesOnThroughAnotherNodeWhenItsOwnDiesAndAppliesEachPutOnce() {
    List<CompletableFuture<PutResponse>> results = new ArrayList<>();
    Random random = new Random(2);
    try (QuadshardClient client = QuadshardClient.connect(ports.get(leader), ports.get(follower));
        PutStream stream = client.collection(model.collection.name()).putStream()) {
      for (int i = 0; i < 3_000; i++) {
        Record record = Records.of("r" + random.nextInt(300), random.nextDouble(-80, 80), 0);
        model.points.put(record.getId(), record.getPoint());
        results.add(stream.put(record));
        if (i == 1_500) {
          results.get(0).join();
          cluster.stop(leader);
        }
      }
    }
    // One slice numbers all writes, so one that applied twice would leave a gap.
    assertThat(results.stream().map(result -> result.join().getVersions(0)).sorted())
        .containsExactlyElementsOf(LongStream.rangeClosed(2_001, 5_000).boxed().toList());
    model.check();
  }
}
