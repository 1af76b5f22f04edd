package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Where;
import io.quadshard.v1.Collection;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.Space;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.locationtech.jts.geom.Coordinate;

/**
 * The brute-force suite for shapes, relations, corridors, filters and pages. Random writes and
 * queries are judged by a scan with plain JTS. A failing case is replayed by its space and seed.
 */
abstract class ShapeSuite {
  /** What is under test. */
  interface Store {
    void put(List<Record> records);

    void delete(String id);

    SearchResponse search(Query query);

    long count(Query query);

    NearestResponse nearest(Point from, Query query);
  }

  private record Kept(Figures.Figure<Record.Builder> figure, Map<String, Object> fields) {}

  abstract Store newStore(Collection.Builder settings, Point centre);

  abstract int steps();

  @ParameterizedTest(name = "{0}, seed {1}")
  @CsvSource({"SPACE_PLANE,1", "SPACE_PLANE,2", "SPACE_GEO,3", "SPACE_GEO,4"})
  void everyAnswerAgreesWithAScan(Space space, long seed) {
    Random random = new Random(seed + Long.getLong("seed", 0));
    Figures figures = new Figures(random, space);
    Conditions conditions = new Conditions(random);
    Store store =
        newStore(
            Collection.newBuilder()
                .setSpace(space)
                .setIndexValue(1 + (int) seed % 3)
                .addIndexedFields("indexed"),
            figures.point(figures.spot()));
    Map<String, Kept> model = new TreeMap<>();
    long certain = 0;
    long possible = 0;
    for (int step = 0; step < steps(); step++) {
      List<Record> batch = new ArrayList<>();
      for (int count = step == 0 ? 120 : random.nextInt(6); batch.size() < count; ) {
        String id = "r" + random.nextInt(150);
        Kept kept = new Kept(figures.record(), conditions.fields());
        model.put(id, kept);
        batch.add(kept.figure.message().mergeFrom(Records.withoutPoint(id, kept.fields)).build());
      }
      store.put(batch);
      String victim = "r" + random.nextInt(150);
      store.delete(victim);
      model.remove(victim);

      Figures.Figure<Region> region = figures.region(2);
      Relation relation = Relation.forNumber(random.nextInt(4));
      Conditions.Test test =
          random.nextBoolean()
              ? conditions.test(2)
              : new Conditions.Test(Where.idPrefix(""), (id, fields) -> true);
      Query plain = Query.in(region.message()).relation(relation);
      Query query = test.message().equals(Where.idPrefix("")) ? plain : plain.where(test.message());
      List<String> passing =
          model.keySet().stream()
              .filter(id -> test.holds().test(id, model.get(id).fields))
              .toList();
      List<String> must =
          passing.stream().filter(id -> model.get(id).figure.lies(relation, region, true)).toList();
      List<String> may =
          passing.stream()
              .filter(id -> model.get(id).figure.lies(relation, region, false))
              .toList();
      certain += must.size();
      possible += may.size();

      List<String> found = ids(store.search(query)).stream().sorted().toList();
      List<String> wrong =
          Stream.concat(
                  must.stream().filter(id -> !found.contains(id)),
                  found.stream().filter(id -> !may.contains(id)))
              .toList();
      assertThat(wrong)
          .as(
              () ->
                  relation
                      + " "
                      + region.outer()
                      + "\n"
                      + region.message()
                      + wrong.stream()
                          .limit(1)
                          .map(id -> found.contains(id) + " " + model.get(id).figure.message())
                          .toList())
          .isEmpty();
      assertThat(found).doesNotHaveDuplicates();
      assertThat(store.count(query)).as("step %d, count", step).isEqualTo(found.size());
      assertThat(pages(store, query, 1 + random.nextInt(20)))
          .as("step %d, pages", step)
          .isEqualTo(found);
      assertThat(ids(store.search(query.sample(5))))
          .hasSize(Math.min(5, found.size()))
          .isSubsetOf(found);

      Coordinate from = figures.spot();
      List<Neighbor> all =
          store.nearest(figures.point(from), query.limit(1_000)).getNeighborsList();
      assertThat(all)
          .extracting(near -> near.getRecord().getId())
          .containsExactlyInAnyOrderElementsOf(found);
      assertThat(all)
          .isSortedAccordingTo(
              Comparator.comparingDouble(Neighbor::getDistance)
                  .thenComparing(near -> near.getRecord().getId()));
      all.forEach(
          near ->
              assertThat(near.getDistance() / figures.unit())
                  .isCloseTo(
                      figures.distance(model.get(near.getRecord().getId()).figure, from),
                      within(2 * Figures.TOLERANCE)));
      checkNearest(store, figures.point(from), query, all, 1 + random.nextInt(12));
    }
    assertThat(certain)
        .as("answers that had to be as they were")
        .isGreaterThan(Math.max(steps(), possible / 2));
  }

  /** A limit, a bound on the distance, and pages must each give a part of the whole answer. */
  private static void checkNearest(
      Store store, Point from, Query query, List<Neighbor> all, int size) {
    assertThat(store.nearest(from, query.limit(size)).getNeighborsList())
        .isEqualTo(all.stream().limit(size).toList());
    double bound = all.isEmpty() ? 1 : all.get(all.size() / 2).getDistance();
    List<Neighbor> paged = new ArrayList<>();
    String token = "";
    do {
      NearestResponse page = store.nearest(from, query.maxDistance(bound).page(size, token));
      paged.addAll(page.getNeighborsList());
      token = page.getNextPageToken();
    } while (!token.isEmpty());
    assertThat(paged).isEqualTo(all.stream().filter(near -> near.getDistance() <= bound).toList());
  }

  private static List<String> pages(Store store, Query query, int size) {
    List<String> ids = new ArrayList<>();
    String token = "";
    do {
      SearchResponse page = store.search(query.page(size, token));
      token = page.getNextPageToken();
      assertThat(page.getRecordsCount())
          .isBetween(token.isEmpty() ? Math.min(1, ids.size()) : size, size);
      ids.addAll(ids(page));
    } while (!token.isEmpty());
    return ids;
  }

  private static List<String> ids(SearchResponse response) {
    return response.getRecordsList().stream().map(Record::getId).toList();
  }
}
