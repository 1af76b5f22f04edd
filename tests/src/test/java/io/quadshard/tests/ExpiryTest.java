package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ExpiryTest extends FeatureTest {
  private static final PutOptions BRIEFLY = PutOptions.replacing().ttl(Duration.ofMillis(700));

  @Test
  void aLaterPutReplacesLiftsOrKeepsTheExpiry() {
    CollectionClient fleet = cluster.create();
    List<Record> records =
        Stream.of("lifted", "renewed", "kept", "changed", "left")
            .map(id -> Records.of(id, 1, 1))
            .toList();
    long left =
        fleet.put(records, PutOptions.replacing().ttl(Duration.ofMillis(1_500))).getVersions(4);
    fleet.merge(records.subList(0, 1));
    fleet.put(records.subList(1, 2), PutOptions.replacing().ttl(Limits.TTL));
    fleet.put(List.of(Records.of("kept", -1, -1)), PutOptions.replacing().keepExpiry());
    fleet.put(
        List.of(Records.withoutPoint("changed", Map.of("a", 1))), PutOptions.merging().keepPoint());

    await()
        .until(
            () -> fleet.count(Shapes.everywhere()).getCount() == 2 && cluster.recordsHeld() == 2);

    assertThat(fleet.get(List.of("lifted", "renewed")))
        .extracting(Record::hasExpireTime)
        .containsExactly(false, true);
    assertThat(
            fleet
                .put(records.subList(4, 5), PutOptions.replacing().ifVersion("left", left))
                .getOutcomes(0))
        .isEqualTo(Outcome.OUTCOME_ABSENT);
    assertThat(fleet.put(records.subList(4, 5), PutOptions.replacing().ifAbsent()).getVersions(0))
        .isGreaterThan(left);
  }

  @Test
  void anExpiredPivotIsReplacedAndASparseShardIsRebuilt() {
    Model model =
        new Model(
            cluster.create(
                io.quadshard.v1.Space.SPACE_GEO,
                Pivot.newBuilder().setId("root").setPoint(Records.point(0, 0)).build()));
    model.put(Model.scatter("stays", 300, new Random(1)));
    model.collection.put(
        Stream.concat(
                Stream.of(Records.of("root", 0, 0)),
                Model.scatter("brief", 20_000, new Random(2)).stream())
            .toList(),
        BRIEFLY);

    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> cluster.recordsHeld() == 300 && model.root().getId().startsWith("stays"));

    model.put(Model.scatter("stays", 300, new Random(3)));
    model.check();
    cluster.checkInvariants();
  }

  @Test
  void aResumeTokenExpiresWhenTheJournalIsFull() {
    CollectionClient fleet = cluster.create();
    WatchQuery query = WatchQuery.of(Query.in(Shapes.box(5, 5, 6, 6)).asFence("quiet"));
    ByteString token;
    try (Watch watch = fleet.watch(query)) {
      token = watch.next().orElseThrow().getResumeToken();
    }
    // Each edit holds the fields from before it and after it.
    for (int i = 0; i < Limits.JOURNAL_BYTES / 490_000 + 1; i++) {
      fleet.put(Records.of("a", 1, 1, Map.of("cargo", i + "x".repeat(250_000))));
    }
    assertFails(
        Status.Code.OUT_OF_RANGE, () -> fleet.watch(query.resumeFrom(token)), "no longer kept");
  }
}
