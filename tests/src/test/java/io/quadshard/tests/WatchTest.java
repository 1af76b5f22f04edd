package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Record;
import io.quadshard.v1.WatchResponse;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Watches on three replicas. */
@Timeout(120)
class WatchTest extends ClusterTest {
  private static final Query CENTRE = Query.in(Shapes.box(-10, -10, 10, 10));
  private static final WatchQuery ALL = WatchQuery.of(Query.in(Shapes.everywhere()).asFence("all"));

  @Override
  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 3, 3, null);
  }

  private static List<String> take(int count, Watch watch) {
    Iterator<FenceEvent> events = watch.iterator();
    return Stream.generate(events::next)
        .limit(count)
        .map(
            event ->
                String.join(
                    " ",
                    event.getFence(),
                    event.getKind().name().substring(5),
                    event.getCause().name().substring(6),
                    event.getRecord().getId()))
        .toList();
  }

  @Test
  void eventsFollowTheWritesAndNotTheShards() {
    CollectionClient fleet =
        cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(50));
    fleet.put(Model.scatter("r", 300, new Random(1)));
    Fence free =
        Query.in(Shapes.circle(180, 0, 500_000)).where(Where.equal("free", true)).asFence("free");
    try (Watch watch = fleet.watch(WatchQuery.of(CENTRE.asFence("centre"), free))) {
      fleet.put(List.of(Records.of("a", 1, 1), Records.of("a", -1, -1)));
      assertThat(fleet.rebalance()).isNotEmpty();
      fleet.put(Records.of("a", 179, 0, Map.of("free", true)));
      fleet.merge(List.of(Records.of("a", -179, 0)));
      fleet.put(
          List.of(Records.withoutPoint("a", Map.of("free", false))),
          PutOptions.merging().keepPoint());
      fleet.put(Records.of("a", 0, 0));
      fleet.put(List.of(Records.of("a", 50, 50)), PutOptions.replacing().ifAbsent());
      fleet.delete(List.of("a"));
      fleet.put(List.of(Records.of("a", 0, 0)), PutOptions.replacing().ttl(Duration.ofMillis(50)));

      assertThat(take(10, watch))
          .containsExactly(
              "centre ENTER PUT a",
              "centre MOVE PUT a",
              "centre EXIT PUT a",
              "free ENTER PUT a",
              "free MOVE PUT a",
              "free EXIT PUT a",
              "centre ENTER PUT a",
              "centre EXIT DELETE a",
              "centre ENTER PUT a",
              "centre EXIT EXPIRY a");
      cluster.client().dropCollection(fleet.name());
      assertFails(Status.Code.NOT_FOUND, () -> take(1, watch), "was dropped");
    }
  }

  @Test
  void theClientResumesThroughTheLossOfItsRouterAndOfEveryNode() throws IOException {
    CollectionClient fleet = cluster.create();
    List<Router> routers = List.of(cluster.startRouter(), cluster.startRouter());
    String[] addresses =
        Stream.concat(
                routers.stream().map(router -> Address.LOOPBACK + ":" + router.port()),
                Stream.of(cluster.address()))
            .toArray(String[]::new);
    try (QuadshardClient client = QuadshardClient.connect(addresses);
        Watch watch = client.collection(fleet.name()).watch(ALL)) {
      fleet.put(List.of(Records.of("a", 1, 1)), PutOptions.replacing().ttl(Duration.ofDays(1)));
      Record before = fleet.get("a").orElseThrow();
      assertThat(take(1, watch)).containsExactly("all ENTER PUT a");
      routers.get(0).leave();
      routers.get(1).close();
      fleet.put(List.of(Records.of("a", -1, 1)), PutOptions.replacing().keepExpiry());
      cluster.nodeIds().parallelStream().forEach(cluster::stop);
      cluster.heal();
      cluster.awaitSettled();
      assertThat(fleet.get("a").orElseThrow().getExpireTime()).isEqualTo(before.getExpireTime());
      fleet.delete(List.of("a"));
      assertThat(take(2, watch)).containsExactly("all MOVE PUT a", "all EXIT DELETE a");
    }
  }

  /** Each record has more events than a response holds, so most tokens stand between two fences. */
  @Test
  void aWatcherThatResumesAfterEveryResponseMirrorsRecordsThatKeepChanging() {
    CollectionClient fleet = cluster.create();
    Random random = new Random(1);
    Map<String, String> cargo = Map.of("cargo", "x".repeat(30_000));
    Supplier<Record> any =
        () -> Records.of("r" + random.nextInt(60), random.nextDouble(-12, 12), 0, cargo);
    fleet.put(Stream.generate(any).limit(100).toList());
    List<Fence> fences = IntStream.range(0, 7).mapToObj(i -> CENTRE.asFence("f" + i)).toList();
    Map<String, Long> mirror = new HashMap<>();
    WatchQuery query = WatchQuery.of(fences).includeExisting();
    Map<String, Long> inside = null;
    for (int turn = 0; !mirror.equals(inside); turn++) {
      try (Watch watch = fleet.watch(query)) {
        WatchResponse response = watch.next().orElseThrow();
        while (response.getEventsCount() == 0) {
          response = watch.next().orElseThrow();
        }
        response.getEventsList().forEach(event -> apply(event, mirror));
        query = query.resumeFrom(response.getResumeToken());
      }
      if (turn < 30) {
        fleet.put(any.get());
        fleet.delete(List.of("r" + random.nextInt(200)));
      } else if (inside == null) {
        inside =
            fleet.search(CENTRE).toList().stream()
                .flatMap(
                    record ->
                        fences.stream()
                            .map(
                                fence ->
                                    Map.entry(
                                        fence.getName() + record.getId(), record.getVersion())))
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
      }
    }
  }

  private static void apply(FenceEvent event, Map<String, Long> mirror) {
    String key = event.getFence() + event.getRecord().getId();
    long version = event.getRecord().getVersion();
    Long old =
        event.getKind() == FenceEvent.Kind.KIND_EXIT
            ? mirror.remove(key)
            : mirror.put(key, version);
    assertThat(old == null)
        .as("%s of %s after %s", event.getKind(), key, old)
        .isEqualTo(event.getKind() == FenceEvent.Kind.KIND_ENTER);
    assertThat(old == null || old < version || event.getCause() == FenceEvent.Cause.CAUSE_DELETE)
        .isTrue();
  }

  @Test
  void aWatcherThatStopsReadingHoldsUpNobodyAndLosesNothing() {
    CollectionClient fleet = cluster.create();
    List<Fence> fences = IntStream.range(0, 100).mapToObj(i -> CENTRE.asFence("f" + i)).toList();
    try (Watch slow = fleet.watch(WatchQuery.of(fences));
        Watch quick = fleet.watch(ALL)) {
      // 60 MB of events for the slow one.
      for (int batch = 0; batch < 6; batch++) {
        fleet.put(
            IntStream.range(0, 10)
                .mapToObj(i -> Records.of("r" + i, 1, 1, Map.of("cargo", "x".repeat(10_000))))
                .toList());
        assertThat(take(10, quick)).hasSize(10);
      }
      Map<String, Long> mirror = new HashMap<>();
      Stream.generate(slow.iterator()::next).limit(6_000).forEach(event -> apply(event, mirror));
      fleet.delete(List.of("r0"));
      assertThat(take(100, slow)).allMatch(event -> event.endsWith("EXIT DELETE r0"));
    }
  }

  @Test
  void aTokenWorksWithOtherFencesAndOnlyForItsOwnCollection() {
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of("a", 1, 1));
    ByteString token;
    try (Watch watch = fleet.watch(ALL)) {
      token = watch.next().orElseThrow().getResumeToken();
    }
    fleet.put(Records.of("a", 50, 1));
    try (Watch watch =
        fleet.watch(WatchQuery.of(CENTRE.asFence("new")).includeExisting().resumeFrom(token))) {
      assertThat(take(1, watch)).containsExactly("new EXIT PUT a");
    }
    for (ByteString bad :
        List.of(ByteString.copyFromUtf8("x"), token.substring(1), token.concat(token))) {
      assertFails(
          Status.Code.INVALID_ARGUMENT,
          () -> fleet.watch(ALL.resumeFrom(bad)),
          "resume_token is damaged");
    }
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> cluster.create().watch(ALL.resumeFrom(token)),
        "another collection");
    assertFails(
        Status.Code.INVALID_ARGUMENT, () -> fleet.watch(WatchQuery.of()), "fences is a list of 0");
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> fleet.watch(WatchQuery.of(CENTRE.asFence("f"), CENTRE.asFence("f"))),
        "fences[1].name");
    cluster.client().dropCollection(fleet.name());
    assertFails(Status.Code.NOT_FOUND, () -> fleet.watch(ALL), fleet.name());
    cluster.client().createCollection(fleet.name());
    assertFails(Status.Code.OUT_OF_RANGE, () -> fleet.watch(ALL.resumeFrom(token)), "was dropped");
  }
}
