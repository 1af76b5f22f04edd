package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.HotspotQuery;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Collection;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Conditions in each kind of query, alone and in batches, against a scan. */
class FiltersTest extends FeatureTest {

  private static long seats(Record record) {
    return record.getFieldsOrThrow("seats").getInteger();
  }

  private static List<Record> vans(int count, Random random) {
    // Many share a spot, where only their ids and fields tell them apart.
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                Records.of(
                    "v" + i,
                    i % 4 == 0 ? 3 : random.nextDouble(-80, 80),
                    i % 4 == 0 ? 4 : random.nextDouble(-80, 80),
                    Map.of("seats", random.nextInt(100), "free", random.nextBoolean())))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void eachIndexGivesWhatAScanDoes(int index) {
    Random random = new Random(index);
    CollectionClient fleet =
        cluster.create(
            Collection.newBuilder()
                .setSpace(io.quadshard.v1.Space.SPACE_PLANE)
                .setIndexValue(index)
                .setManualBalance(true)
                .setMaxShardRecords(400));
    List<Record> vans = vans(3_000, random);
    fleet.put(vans);
    fleet.rebalance();
    for (int least : List.of(0, 50, 90, 99, 100)) {
      double west = random.nextDouble(-80, 0);
      Query query =
          Query.in(Shapes.box(west, -90, 90, 90))
              .where(Where.greater("seats", least - 0.5), Where.equal("free", true));
      List<Record> matches =
          vans.stream()
              .filter(
                  van ->
                      van.getPoint().getX() >= west
                          && seats(van) >= least
                          && van.getFieldsOrThrow("free").getFlag())
              .sorted(
                  Comparator.comparingDouble(
                          (Record van) ->
                              Math.hypot(van.getPoint().getX() - 3, van.getPoint().getY() - 5))
                      .thenComparing(Record::getId))
              .toList();
      List<String> nearest = matches.stream().limit(20).map(Record::getId).toList();

      assertThat(Model.byId(fleet.search(query).toList())).isEqualTo(Model.byId(matches));
      assertThat(fleet.count(query).getCount()).isEqualTo(matches.size());
      assertThat(ids(fleet.nearest(3, 5, query.limit(20)))).isEqualTo(nearest);
      assertThat(
              fleet.density(query, 100).getCellsList().stream().mapToLong(GridCell::getCount).sum())
          .isEqualTo(matches.size());

      List<BatchResult> batch =
          fleet.batch(
              List.of(
                  query.limit(3_000).asSearch(),
                  query.asCount(),
                  query.limit(20).asNearest(3, 5),
                  query.limit(7).asSearch()));
      assertThat(Model.byId(batch.get(0).getSearch().getRecordsList()))
          .isEqualTo(Model.byId(matches));
      assertThat(batch.get(1).getCount().getCount()).isEqualTo(matches.size());
      assertThat(ids(batch.get(2).getNearest())).isEqualTo(nearest);
      assertThat(batch.get(3).getSearch().getRecordsCount()).isEqualTo(Math.min(7, matches.size()));
      assertThat(batch.get(3).getSearch().getTruncated()).isEqualTo(matches.size() > 7);
    }
  }

  private static List<String> ids(NearestResponse nearest) {
    return nearest.getNeighborsList().stream().map(near -> near.getRecord().getId()).toList();
  }

  @Test
  void hotspotsCanCompareTwoKindsOfRecordInOneCollection() {
    CollectionClient people = cluster.create();
    people.put(
        List.of(
            Records.of("a", 0.5, 0.5, Map.of("is", "rider")),
            Records.of("b", 0.6, 0.6, Map.of("is", "driver")),
            Records.of("c", 9.5, 9.5, Map.of("is", "rider"))));
    HotspotQuery riders = HotspotQuery.of(1, 1).where(Where.equal("is", "rider"));
    assertThat(people.hotspots(riders).getHotspotsList())
        .extracting(Hotspot::getCount)
        .containsExactly(1L, 1L);
    assertThat(
            people
                .hotspots(riders.and(people.name(), 1).otherWhere(Where.equal("is", "driver")))
                .getHotspotsList())
        .extracting(Hotspot::getOtherCount)
        .containsExactly(1L);
  }

  @Test
  void aBatchReachesEachShardOnceAndEachQueryFailsAlone() {
    CollectionClient fleet = cluster.create();
    fleet.put(vans(500, new Random(1)));
    Query all = Query.in(Shapes.everywhere());
    List<BatchQuery> queries =
        new ArrayList<>(
            List.of(
                all.limit(1).asNearest(0, 91),
                all.asSearch(),
                BatchQuery.getDefaultInstance(),
                Query.in(Shapes.circle(0, 0, -1)).asCount()));
    IntStream.range(0, 100)
        .forEach(
            i ->
                queries.addAll(
                    List.of(
                        all.limit(5).asNearest(i - 50, 50 - i),
                        all.asCount(),
                        all.limit(2).asSearch())));
    // A count also asks who arrived since the router's last query, in a second shared round.
    fleet.count(Shapes.everywhere());
    Queue<CallInterceptor.Call> calls =
        cluster.interceptor.record("Bundle", "Search", "Count", "Nearest");

    List<BatchResult> results = fleet.batch(queries);

    assertThat(calls)
        .extracting(CallInterceptor.Call::method)
        .containsExactly("Bundle", "Bundle", "Bundle", "Bundle");
    assertThat(results.subList(0, 4))
        .allMatch(result -> result.getError().getCode() == Status.Code.INVALID_ARGUMENT.value())
        .extracting(result -> result.getError().getMessage().split(" is ", -1)[0])
        .containsExactly("point.y", "limit", "the query", "region.circle.radius");
    assertThat(results.subList(4, results.size())).hasSize(300).noneMatch(BatchResult::hasError);
    assertThat(results.get(4).getNearest().getNeighborsList()).isEqualTo(fleet.nearest(-50, 50, 5));
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> fleet.batch(Collections.nCopies(21, all.limit(10_000).asSearch())),
        "add up to 210000");
    assertFails(
        Status.Code.NOT_FOUND, () -> cluster.client().collection("none").batch(queries), "none");
  }

  @Test
  void aLargeBatchIsAnsweredAfterManyRecordsHaveArrived() {
    CollectionClient fleet = cluster.create();
    fleet.put(Model.scatter("r", 20_000, new Random(1)));
    Query all = Query.in(Shapes.everywhere());
    List<BatchResult> results =
        fleet.batch(
            IntStream.range(0, 1_000)
                .mapToObj(i -> i % 2 == 0 ? all.asCount() : all.limit(3).asNearest(0, 0))
                .toList());
    assertThat(results)
        .allMatch(
            result ->
                result.getCount().getCount() == 20_000
                    || result.getNearest().getNeighborsCount() == 3);
  }
}
