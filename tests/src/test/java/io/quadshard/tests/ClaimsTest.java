package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.rpc.Address;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ClaimsTest extends FeatureTest {
  private static final Condition FREE = Where.equal("status", "free");
  private static final Query ANY_FREE = Query.in(Shapes.everywhere()).where(FREE);
  private static final Map<String, String> BUSY = Map.of("status", "busy");

  private CollectionClient couriers(int count) {
    CollectionClient fleet = cluster.create();
    fleet.put(
        IntStream.range(0, count)
            .mapToObj(
                i ->
                    Records.of(
                        "c" + i, i % 2 == 0 ? i : -i, 0, Map.of("status", "free", "idle", true)))
            .toList());
    return fleet;
  }

  @Test
  void aConditionIsNotUpsetByAPositionReport() {
    CollectionClient fleet = couriers(2);
    fleet.merge(List.of(Records.of("c0", 5, 5)));
    PutOptions take = PutOptions.merging().keepPoint().ifMatch(FREE).removing("idle");
    List<Record> changes =
        Stream.of("c0", "c0", "nobody").map(id -> Records.withoutPoint(id, BUSY)).toList();

    assertThat(fleet.put(changes, take).getOutcomesList())
        .containsExactly(Outcome.OUTCOME_APPLIED, Outcome.OUTCOME_CONFLICT, Outcome.OUTCOME_ABSENT);
    assertThat(Records.fields(fleet.get("c0").orElseThrow())).isEqualTo(BUSY);
    assertThat(fleet.deleteIf(List.of("c0", "c1", "nobody"), FREE).getOutcomesList())
        .containsExactly(Outcome.OUTCOME_CONFLICT, Outcome.OUTCOME_APPLIED, Outcome.OUTCOME_ABSENT);
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> fleet.put(changes, take.removing("status")),
        "also sets");
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> fleet.put(changes, PutOptions.replacing().removing("idle")),
        "needs merge_fields");
  }

  @Test
  void aPutSaysWhichRecordsItCreatedAndCanAskThatOneExist() {
    CollectionClient fleet = couriers(1);
    List<Record> batch =
        Stream.of("new", "c0", "new", "other").map(id -> Records.of(id, 1, 1)).toList();
    assertThat(fleet.put(batch, PutOptions.replacing().ifExists()).getOutcomesList())
        .containsExactly(
            Outcome.OUTCOME_ABSENT,
            Outcome.OUTCOME_APPLIED,
            Outcome.OUTCOME_ABSENT,
            Outcome.OUTCOME_ABSENT);
    assertThat(fleet.put(batch, PutOptions.replacing()).getCreatedList())
        .containsExactly(true, false, false, true);
  }

  @Test
  void fiftyOrdersAtOneSpotGetTheFiftyNearestCouriersInFiftyCalls() throws IOException {
    CollectionClient fleet = couriers(80);
    List<CollectionClient> routers =
        List.of(fleet, cluster.connect(cluster.addRouter()).collection(fleet.name()));
    List<CompletableFuture<Optional<Neighbor>>> claims =
        IntStream.range(0, 50)
            .mapToObj(
                i ->
                    routers
                        .get(i % 2)
                        .claimAsync(0, 0, ANY_FREE, Map.of("status", "busy", "order", i), "idle"))
            .toList();

    List<Record> taken =
        claims.stream().map(claim -> claim.join().orElseThrow().getRecord()).toList();
    assertThat(taken)
        .extracting(Record::getId)
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, 50).mapToObj(i -> "c" + i).toList());
    assertThat(fleet.get(taken.stream().map(Record::getId).toList()))
        .isEqualTo(taken)
        .noneMatch(record -> record.containsFields("idle"));
    assertThat(fleet.claim(0, 0, ANY_FREE.maxDistance(1_000_000), BUSY)).isEmpty();
  }

  @Test
  void moreOrdersThanCouriersLeaveNoneFree() {
    CollectionClient fleet = couriers(5);
    List<CompletableFuture<Optional<Neighbor>>> claims =
        IntStream.range(0, 20).mapToObj(i -> fleet.claimAsync(0, 0, ANY_FREE, BUSY)).toList();
    assertThat(claims.stream().flatMap(claim -> claim.join().stream())).hasSize(5);
  }

  @Test
  void aRetryAtAnotherRouterGetsItsFirstAnswerAndTakesNoOther() throws IOException {
    CollectionClient fleet = couriers(1);
    PointServiceGrpc.PointServiceBlockingStub other =
        PointServiceGrpc.newBlockingStub(cluster.dial(Address.parse(cluster.addRouter())));
    ClaimRequest won =
        ClaimRequest.newBuilder()
            .setCollection(fleet.name())
            .setPoint(Records.point(0, 0))
            .addWhere(FREE)
            .putAllFields(Records.withoutPoint("", BUSY).getFieldsMap())
            .setRequestId("won")
            .build();
    ClaimRequest late = won.toBuilder().setRequestId("late").build();
    ClaimResponse first = cluster.points().claim(won);
    assertThat(first.getClaimed().getRecord().getId()).isEqualTo("c0");
    assertThat(cluster.points().claim(late).hasClaimed()).isFalse();

    fleet.put(
        List.of(
            Records.of("c0", 0, 0, Map.of("status", "free")),
            Records.of("b", 0, 0, Map.of("status", "free"))));

    assertThat(other.claim(won)).isEqualTo(first);
    assertThat(other.claim(late).hasClaimed()).isFalse();
    assertThat(fleet.count(ANY_FREE).getCount()).isEqualTo(2);
  }
}
