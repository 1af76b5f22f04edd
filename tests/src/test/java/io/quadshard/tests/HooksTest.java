package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.HookEvents;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Cause;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.Space;
import io.quadshard.v1.UpdateCollectionRequest;
import io.quadshard.v1.Zones;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the events of hooks mean. */
class HooksTest extends FeatureTest {
  /** A metre along the equator, in degrees. */
  private static final double METRE = 1 / 111_195.08;

  private HookFixture on;

  @BeforeEach
  void create() {
    on = new HookFixture(cluster);
  }

  @AfterEach
  void close() {
    on.close();
  }

  @Test
  void anEventHasItsIdTimeZoneAndLabels() {
    on.putZone("depot", 0);
    on.move("parked", 0);
    on.set(on.overZones().putLabels("team", "north"));
    assertThat(on.expect("ENTER parked depot").get(0).getCause()).isEqualTo(Cause.CAUSE_EXISTING);

    long before = System.currentTimeMillis();
    long version = on.fleet.put(Records.of("van", 0.5, 0, Map.of("seats", 4)));
    long after = System.currentTimeMillis();

    FenceEvent event = on.expect("ENTER van depot").get(0);
    assertThat(TimeCodec.millis(event.getTime())).isBetween(before, after);
    assertThat(event.getRecord().getVersion()).isEqualTo(version);
    assertThat(Records.fields(event.getRecord())).containsEntry("seats", 4L);
    assertThat(Records.fields(event.getZone())).containsEntry("fee", 3L);
    assertThat(event.getLabelsMap()).containsEntry("team", "north");
    assertThat(event.getHook()).isEqualTo(on.name);
    on.move("van", 0.6, 0.7);
    on.expectNoMore();
  }

  @Test
  void editsOfZonesGiveEntersAndExitsForRecordsThatStandStill() {
    on.move("van", 10);
    on.set(on.overZones());
    on.putZone("market", 10);
    on.putZone("market", 20);
    on.putZone("market", 10.5);
    on.zones.delete(List.of("market"));

    assertThat(
            on.expect("ENTER van market", "EXIT van market", "ENTER van market", "EXIT van market"))
        .allMatch(
            event -> event.getCause() == Cause.CAUSE_ZONE && event.getZone().containsFields("fee"));
    on.expectNoMore();
  }

  @Test
  void conditionsOnRecordsAndZonesCountAsInAndOut() {
    on.putZone("depot", 0);
    on.set(
        on.overZones()
            .addWhere(Where.equal("free", true))
            .setZones(
                Zones.newBuilder().setCollection(on.zones.name()).addWhere(Where.equal("fee", 3)))
            .setExitAfter(TimeCodec.duration(3_600_000)));
    on.move("van", 0);
    on.fleet.merge(List.of(Records.of("van", 0, 0, Map.of("free", true))));
    on.zones.put(
        List.of(Records.withoutPoint("depot", Map.of("fee", 4))), PutOptions.merging().keepPoint());
    on.putZone("depot", 0);
    on.fleet.put(
        List.of(Records.of("van", 0, 0, Map.of("free", true))),
        PutOptions.replacing().ttl(Duration.ofMillis(50)));

    assertThat(on.expect("ENTER van depot", "EXIT van depot", "ENTER van depot", "EXIT van depot"))
        .extracting(FenceEvent::getCause)
        .containsExactly(Cause.CAUSE_PUT, Cause.CAUSE_ZONE, Cause.CAUSE_ZONE, Cause.CAUSE_EXPIRY);
  }

  @Test
  void aMarginAbsorbsJitterAtAFenceAndAtAZone() {
    on.set(on.overDepot().setMargin(10));
    IntStream.range(0, 40).forEach(i -> on.move("van", (i % 2 == 0 ? 995 : 1_005) * METRE));
    on.move("van", 1_011 * METRE, 1_005 * METRE);
    on.expect("ENTER van depot", "EXIT van depot");
    on.expectNoMore();

    try (HookFixture other = new HookFixture(cluster)) {
      other.putZone("market", 0);
      other.set(other.overZones().setMargin(10));
      other.move("van", 1 - METRE, 1 + 9 * METRE, 1 - METRE, 1 + 11 * METRE, 1 + METRE);
      other.expect("ENTER van market", "EXIT van market");
      other.expectNoMore();
    }
  }

  @Test
  void aDwellIsToldOnceThoughTheDeviceIsSilentAndDelaysHideShortStays() {
    on.set(
        on.overDepot()
            .setDwell(TimeCodec.duration(300))
            .setExitAfter(TimeCodec.duration(3_600_000)));
    on.move("van", 0);
    List<FenceEvent> events = on.expect("ENTER van depot", "DWELL van depot");
    assertThat(TimeCodec.millis(events.get(1).getTime()))
        .isEqualTo(TimeCodec.millis(events.get(0).getTime()) + 300);
    on.move("van", 5, 0, 5);
    on.expectNoMore();

    // A change keeps the visit, and its timer then runs by the new delay.
    on.set(
        on.overDepot()
            .setEnterAfter(TimeCodec.duration(3_600_000))
            .setExitAfter(TimeCodec.duration(100)));
    on.expect("EXIT van depot");
    on.move("van", 0, 5, 0);
    on.expectNoMore();
    on.set(on.overDepot().setEnterAfter(TimeCodec.duration(100)));
    on.expect("ENTER van depot");
  }

  @Test
  void aCrossIsToldOnlyBetweenTwoReportsOutsideAndGoesTheShortWayRound() {
    on.set(
        on.overDepot()
            .addFences(Query.in(Shapes.box(179.5, -1, -179.5, 1)).asFence("line"))
            .addKinds(Kind.KIND_CROSS)
            .addKinds(Kind.KIND_MOVE));
    on.move("van", -1, 1, 0, METRE, -1, -179, 179, 178);
    on.expect("CROSS van depot", "MOVE van depot", "CROSS van line");
    on.expectNoMore();
  }

  @Test
  void aCourierIsNearItsOwnCustomerWhicheverOfThemMoves() {
    on.zones.put(List.of(Records.of("ann", 0, 0), Records.of("bob", 1, 0)));
    on.set(
        on.overZones()
            .setZones(
                Zones.newBuilder()
                    .setCollection(on.zones.name())
                    .setDistance(200)
                    .setIdField("customer")));
    on.fleet.put(Records.of("c1", 0, 0, Map.of("customer", "bob")));
    on.zones.put(Records.of("bob", 199 * METRE, 0));
    on.zones.put(Records.of("bob", 201 * METRE, 0));
    on.fleet.put(Records.of("c1", 0, 0, Map.of("customer", "ann")));
    on.expect("ENTER c1 bob", "EXIT c1 bob", "ENTER c1 ann");
    on.expectNoMore();
  }

  @Test
  void recordsOfOneCollectionAreNearEachOtherAndNotThemselves() {
    on.set(
        on.overZones()
            .setZones(Zones.newBuilder().setCollection(on.fleet.name()).setDistance(100)));
    on.move("a", 0);
    on.move("b", 1, 50 * METRE);
    on.expectInAnyOrder("ENTER a b", "ENTER b a");
    on.fleet.delete(List.of("a"));
    on.expectInAnyOrder("EXIT a b", "EXIT b a");
    on.expectNoMore();
  }

  @Test
  void aRecordThatIsAShapeIsInsideWhileItMeetsTheZone() {
    on.putZone("depot", 0);
    on.set(on.overZones().setSkipExisting(true));
    on.fleet.put(Records.of("route", Geometries.line(-5, 0, 5, 0), Map.of()));
    on.putZone("depot", 9);
    assertThat(on.expect("ENTER route depot", "EXIT route depot"))
        .allMatch(event -> event.getRecord().hasBounds() && !event.getRecord().hasShape());
  }

  @Test
  void skippingWhatExistsStillGivesItsExit() {
    on.move("van", 0);
    on.set(on.overDepot().setSkipExisting(true));
    on.move("van", 5);
    on.expect("EXIT van depot");
  }

  @Test
  void eventsComeAgainWithTheirIdsUntilTheyAreAcknowledged() {
    on.set(on.overDepot());
    on.move("van", 0);
    List<PullEventsResponse> twice =
        Stream.generate(
                () -> {
                  try (HookEvents stream = on.hooks.pull(on.name)) {
                    return stream.next().orElseThrow();
                  }
                })
            .limit(2)
            .toList();
    assertThat(twice.get(1).getEventsList()).isEqualTo(twice.get(0).getEventsList());
    assertThat(on.status().getBacklog()).isEqualTo(1);
    assertThat(on.status().hasOldestEventAge()).isTrue();

    HookServiceGrpc.HookServiceBlockingStub stub =
        HookServiceGrpc.newBlockingStub(cluster.channel());
    AckEventsRequest ack =
        AckEventsRequest.newBuilder()
            .setHook(on.name)
            .setAckToken(twice.get(0).getAckToken())
            .build();
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> stub.ackEvents(ack.toBuilder().setHook("other").build()),
        "another hook");
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> stub.ackEvents(ack.toBuilder().setAckToken(ack.getAckToken().substring(1)).build()),
        "damaged");
    stub.ackEvents(ack);
    on.move("van", 5);
    on.expect("EXIT van depot");

    on.hooks.delete(on.name);
    assertFails(Status.Code.NOT_FOUND, () -> on.next(1), on.name);
    on.set(on.overDepot());
    assertFails(Status.Code.NOT_FOUND, () -> stub.ackEvents(ack), "deleted");
  }

  @Test
  void recordsThatAreEachOthersZonesMoveInTheOrderOfOnePut() {
    List<String> ids =
        IntStream.range(0, 100)
            .mapToObj(i -> "r" + i)
            .filter(id -> cluster.groupOfId(id).getId() == cluster.groupOfId("r0").getId())
            .toList();
    on.move(ids.get(0), 0);
    on.move(ids.get(1), 1);
    on.set(
        on.overZones()
            .setZones(Zones.newBuilder().setCollection(on.fleet.name()).setDistance(200)));
    on.fleet.put(List.of(Records.of(ids.get(1), 2, 0), Records.of(ids.get(0), 1, 0)));
    on.expectNoMore();
  }

  @Test
  void eventsThatAreDroppedForTheirAgeOrSizeLeaveAGap() {
    on.set(on.overDepot().setRetention(TimeCodec.duration(100)));
    on.move("van", 0, 5);
    await().until(() -> on.status().getDropped() == 2);
    on.set(on.overDepot().setMaxBacklogBytes(Limits.LEAST_RETAINED_BYTES));
    assertThat(on.expect("GAP").get(0).getLost()).isEqualTo(2);
    on.close();

    try (HookFixture full = new HookFixture(cluster)) {
      full.set(full.overDepot().setMaxBacklogBytes(Limits.LEAST_RETAINED_BYTES));
      full.fleet.put(IntStream.range(0, 5_000).mapToObj(i -> Records.of("r" + i, 0, 0)).toList());
      await().until(() -> full.status().getDropped() + full.status().getBacklog() == 5_000);
      assertThat(full.status().getBacklogBytes()).isBetween(1L, Limits.LEAST_RETAINED_BYTES);
      List<FenceEvent> events = full.next((int) full.status().getBacklog() + dataGroups);
      assertThat(events.get(0).getKind()).isEqualTo(Kind.KIND_GAP);
      assertThat(events.stream().mapToLong(event -> event.hasRecord() ? 1 : event.getLost()).sum())
          .isEqualTo(5_000);
    }
  }

  @Test
  void aHookThatHasExpiredMakesNoEventsAndGoesOnceItHasDeliveredTheRest() {
    on.set(on.overDepot());
    on.move("van", 0);
    on.set(on.overDepot().setExpireTime(TimeCodec.ofMillis(System.currentTimeMillis())));
    on.move("van", 5);
    await().until(() -> on.status().getPendingWrites() == 0);
    assertThat(on.status().getBacklog()).isEqualTo(1);
    on.expect("ENTER van depot");
    await()
        .until(
            () ->
                on.hooks.list().stream()
                    .noneMatch(info -> info.getHook().getName().equals(on.name)));
  }

  @Test
  void aHookFollowsARenameAndKeepsItsCollectionsFromBeingDropped() {
    on.putZone("depot", 0);
    on.set(on.overZones());
    assertFails(
        Status.Code.FAILED_PRECONDITION,
        () -> cluster.client().dropCollection(on.zones.name()),
        on.name);
    assertFails(Status.Code.FAILED_PRECONDITION, () -> on.set(on.overDepot()), "delete it first");
    CollectionClient renamed =
        cluster.client().renameCollection(on.fleet.name(), on.fleet.name() + ":new");
    cluster.client().renameCollection(on.zones.name(), on.zones.name() + ":new");
    renamed.put(Records.of("van", 0, 0));
    on.expect("ENTER van depot");
    assertThat(on.hooks.get(on.name).getHook().getZones().getCollection()).endsWith(":new");

    on.hooks.delete(on.name);
    cluster.client().dropCollection(renamed.name());
    assertFails(Status.Code.NOT_FOUND, () -> on.hooks.get(on.name), on.name);
  }

  @Test
  void aBadHookIsRefusedByNameAndNotStored() {
    Map<String, Hook.Builder> bad = new LinkedHashMap<>();
    bad.put("hook.name", on.overDepot().setName("a b"));
    bad.put("or else zones", on.overDepot().clearFences());
    bad.put("beside fences", on.overZones().addFences(Fence.newBuilder().setName("f")));
    bad.put(
        "fences[1].region",
        on.overDepot().addFences(Query.in(Shapes.circle(0, 91, 1)).asFence("f")));
    bad.put("hook.dwell", on.overDepot().addKinds(Kind.KIND_DWELL));
    bad.put("hook.kinds[0]", on.overDepot().addKinds(Kind.KIND_GAP));
    bad.put("hook.margin", on.overDepot().setMargin(Double.NaN));
    bad.put("hook.exit_after", on.overDepot().setExitAfter(TimeCodec.duration(-1_000)));
    bad.put("hook.labels", on.overDepot().putLabels("a", "b".repeat(Limits.LABELS_BYTES)));
    bad.put("no address for HTTP", on.overDepot().setUrl("file:///events"));
    bad.put("user name", on.overDepot().setUrl("http://me:hidden@127.0.0.1/"));
    bad.put("whsec_", on.overDepot().setUrl("http://127.0.0.1/").setSecret("hidden"));
    bad.put("max_backlog_bytes", on.overDepot().setMaxBacklogBytes(-1));
    bad.put(
        "same space",
        on.overZones()
            .setZones(
                Zones.newBuilder()
                    .setCollection(
                        cluster
                            .create(Collection.newBuilder().setSpace(Space.SPACE_PLANE))
                            .name())));
    bad.forEach(
        (words, hook) ->
            assertThatThrownBy(() -> on.set(hook))
                .hasMessageContaining(words)
                .hasMessageNotContaining("hidden")
                .extracting(error -> ((QuadshardException) error).code())
                .isEqualTo(Status.Code.INVALID_ARGUMENT));
    assertFails(
        Status.Code.NOT_FOUND,
        () -> on.set(on.overZones().setZones(Zones.newBuilder().setCollection("missing"))),
        "missing");
    assertFails(Status.Code.NOT_FOUND, () -> on.hooks.get(on.name));
  }

  @Test
  void aWatchHasTimesKindsAndZones() {
    on.putZone("depot", 0);
    on.putZone("market", 10);
    on.move("ignored", 0);
    WatchQuery query =
        WatchQuery.ofZones(Zones.newBuilder().setCollection(on.zones.name()).build())
            .where(Where.idPrefix("van"));
    try (Watch watch =
        on.fleet.watch(query.kinds(Kind.KIND_ENTER, Kind.KIND_CROSS).includeExisting())) {
      while (watch.next().orElseThrow().getExistingPending()) {
        Thread.onSpinWait();
      }
      long before = System.currentTimeMillis();
      on.move("van", 0, 0.5, 5, 15, 10);
      List<FenceEvent> events = Stream.generate(watch.iterator()::next).limit(3).toList();
      assertThat(events)
          .extracting(Receiver::brief)
          .containsExactly("ENTER van depot", "CROSS van market", "ENTER van market");
      assertThat(events)
          .allMatch(
              event ->
                  event.getZone().containsFields("fee")
                      && TimeCodec.millis(event.getTime()) >= before);
    }
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> on.fleet.watch(query.kinds(Kind.KIND_DWELL)),
        "set a hook");
  }

  @Test
  void aJournalKeepsToTheSizeThatItsCollectionSets() {
    cluster
        .client()
        .updateCollection(
            UpdateCollectionRequest.newBuilder()
                .setCollection(on.fleet.name())
                .setMaxJournalBytes(Limits.LEAST_RETAINED_BYTES)
                .build());
    WatchQuery query = WatchQuery.of(Fence.newBuilder().setName("all").build());
    ByteString token;
    try (Watch watch = on.fleet.watch(query)) {
      token = watch.next().orElseThrow().getResumeToken();
    }
    on.fleet.put(IntStream.range(0, 20_000).mapToObj(i -> Records.of("r" + i, 0, 0)).toList());
    assertFails(Status.Code.OUT_OF_RANGE, () -> on.fleet.watch(query.resumeFrom(token)));
  }
}
