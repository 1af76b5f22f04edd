package io.quadshard.tests;

import static io.quadshard.v1.Outcome.OUTCOME_ABSENT;
import static io.quadshard.v1.Outcome.OUTCOME_APPLIED;
import static io.quadshard.v1.Outcome.OUTCOME_CONFLICT;
import static io.quadshard.v1.Outcome.OUTCOME_STALE;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ConditionalWritesTest extends FeatureTest {
  private static final PutOptions PUT = PutOptions.replacing();

  @Test
  void eachRecordOfABatchHasItsOwnOutcome() {
    CollectionClient fleet = cluster.create();
    List<Long> old = fleet.put(List.of(at("right", 1), at("wrong", 1), at("taken", 1)));
    PutRequest request =
        PutRequest.newBuilder()
            .setCollection(fleet.name())
            .setRequestId("once")
            .addAllRecords(
                Stream.of("wrong", "right", "right", "taken", "new", "gone", "plain")
                    .map(id -> at(id, -2))
                    .toList())
            .putAllIfVersion(
                Map.of(
                    "right",
                    old.get(0),
                    "wrong",
                    old.get(1) + 99,
                    "taken",
                    0L,
                    "new",
                    0L,
                    "gone",
                    1L))
            .build();

    PutResponse response = cluster.points().put(request);

    assertThat(response.getOutcomesList())
        .containsExactly(
            OUTCOME_CONFLICT,
            OUTCOME_APPLIED,
            OUTCOME_CONFLICT,
            OUTCOME_CONFLICT,
            OUTCOME_APPLIED,
            OUTCOME_ABSENT,
            OUTCOME_APPLIED);
    assertThat(response.getVersionsList())
        .isEqualTo(
            request.getRecordsList().stream()
                .map(record -> fleet.get(record.getId()).map(Record::getVersion).orElse(0L))
                .toList());
    assertThat(Model.byId(fleet.search(Shapes.box(-3, -3, 0, 3)).toList()))
        .containsOnlyKeys("right", "new", "plain");
    assertThat(cluster.points().put(request)).as("a retry").isEqualTo(response);

    DeleteResponse deleted =
        fleet.delete(
            List.of("right", "taken", "gone", "plain"),
            Map.of("right", old.get(0), "taken", old.get(2)));
    assertThat(deleted.getOutcomesList())
        .containsExactly(OUTCOME_CONFLICT, OUTCOME_APPLIED, OUTCOME_ABSENT, OUTCOME_APPLIED);
    assertThat(deleted.getDeleted()).isEqualTo(2);
    assertThat(fleet.put(at("taken", 1))).isGreaterThan(old.get(2));
  }

  @Test
  void oneOfManyRacingClaimsWins() {
    CollectionClient fleet = cluster.create();
    long version = 0;
    for (int round = 0; round < 10; round++) {
      PutOptions claim = PUT.ifVersion("van", version);
      List<PutResponse> answers =
          Calls.joinAll(
              IntStream.range(0, 20).boxed().toList(),
              i -> fleet.putAsync(List.of(at("van", i - 10)), claim));
      assertThat(answers).filteredOn(answer -> answer.getOutcomes(0) == OUTCOME_APPLIED).hasSize(1);
      version = answers.get(0).getVersions(0);
    }
  }

  @Test
  void aPositionNeverReplacesOneThatWasTakenLater() {
    CollectionClient fleet = cluster.create();
    Instant noon = Instant.parse("2020-01-01T12:00:00.000000002Z");
    List<Record> reports =
        List.of(
            Records.takenAt(at("van", 1), noon),
            Records.takenAt(at("van", 2), noon.minusNanos(1)),
            Records.takenAt(at("van", 3), Instant.EPOCH),
            Records.takenAt(at("van", -4), noon));
    assertThat(fleet.put(reports, PUT).getOutcomesList())
        .containsExactly(OUTCOME_APPLIED, OUTCOME_STALE, OUTCOME_STALE, OUTCOME_APPLIED);
    assertThat(fleet.search(Shapes.everywhere()).toList().get(0).toBuilder().clearVersion().build())
        .isEqualTo(reports.get(3));
  }

  @Test
  void fieldsChangeWithoutThePoint() {
    CollectionClient fleet = cluster.create();
    fleet.put(
        List.of(Records.takenAt(Records.of("van", -5, 6, Map.of("seats", 4)), Instant.EPOCH)),
        PUT.ttl(Duration.ofHours(1)));
    Record before = fleet.get("van").orElseThrow();
    List<Record> changes =
        List.of(
            Records.withoutPoint("van", Map.of("job", 7)),
            Records.withoutPoint("none", Map.of("job", 7)));

    assertThat(fleet.put(changes, PutOptions.merging().keepPoint()).getOutcomesList())
        .containsExactly(OUTCOME_APPLIED, OUTCOME_ABSENT);

    Record after =
        fleet.search(Query.in(Shapes.everywhere()).where(Where.equal("job", 7))).toList().get(0);
    assertThat(after)
        .isEqualTo(
            before.toBuilder()
                .putAllFields(changes.get(0).getFieldsMap())
                .setVersion(after.getVersion())
                .build());
    fleet.put(changes, PUT.keepPoint());
    assertThat(fleet.get("van").orElseThrow().getFieldsMap()).containsOnlyKeys("job");
  }

  private static Record at(String id, double x) {
    return Records.of(id, x, 1);
  }
}
