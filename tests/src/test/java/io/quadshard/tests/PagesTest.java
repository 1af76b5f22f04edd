package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.cluster.codec.Checksums;
import io.quadshard.cluster.proto.StoredPageToken;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PagesTest extends FeatureTest {
  private static final Query ALL = Query.in(Shapes.box(-10, -10, 10, 10));

  private final Random random = new Random(1);

  private Record anywhere(String id) {
    return Records.of(id, random.nextDouble(-10, 10), random.nextDouble(-10, 10));
  }

  private List<String> fill(CollectionClient fleet, int count) {
    List<String> ids = IntStream.range(0, count).mapToObj(i -> "v" + i).sorted().toList();
    fleet.put(ids.stream().map(this::anywhere).toList());
    return ids;
  }

  private static List<String> ids(SearchResults results) {
    return results.toList().stream().map(Record::getId).toList();
  }

  @Test
  void aWalkGivesEachMovingRecordOnceThroughAnyRouterAndTransfersAndSeesLaterWrites()
      throws IOException {
    CollectionClient fleet =
        cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(200));
    List<CollectionClient> routers =
        List.of(fleet, cluster.connect(cluster.addRouter()).collection(fleet.name()));
    List<String> expected = new ArrayList<>(fill(fleet, 2_000));
    fleet.put(Records.of("w", 50, 50));

    List<String> seen = new ArrayList<>();
    String token = "";
    for (int page = 0; page == 0 || !token.isEmpty(); page++) {
      SearchResults results = routers.get(page % 2).search(ALL.page(100, token));
      seen.addAll(ids(results));
      token = results.nextPageToken();
      fleet.put(
          random
              .ints(300, 0, 2_000)
              .mapToObj(i -> anywhere("v" + i))
              .filter(record -> expected.contains(record.getId()))
              .toList());
      if (page == 3) {
        fleet.rebalance();
      } else if (page == 9) {
        fleet.put(List.of(anywhere("w"), anywhere("x"), anywhere("a")));
        fleet.delete(List.of("v999"));
        expected.addAll(List.of("w", "x"));
        expected.remove("v999");
      }
    }
    assertThat(seen).isEqualTo(expected);
  }

  @Test
  void aWalkVisitsNoMoreOfTheIndexThanOneSearch() {
    CollectionClient fleet = cluster.create();
    fill(fleet, 5_000);
    SearchResults whole = fleet.search(ALL);
    assertThat(whole.toList()).hasSize(5_000);

    long visited = 0;
    String token = "";
    do {
      SearchResults page = fleet.search(ALL.page(100, token));
      assertThat(page.toList()).hasSize(100);
      visited += page.stats().getNodesVisited();
      token = page.nextPageToken();
    } while (!token.isEmpty());
    assertThat(visited).isLessThanOrEqualTo(whole.stats().getNodesVisited());
  }

  @Test
  void aLimitIsForAllPagesAndATokenOnlyForItsOwnQuery() {
    CollectionClient fleet = cluster.create();
    List<String> ids = fill(fleet, 10);
    SearchResults first = fleet.search(ALL.limit(5).page(3, ""));
    assertThat(ids(first)).isEqualTo(ids.subList(0, 3));
    String token = first.nextPageToken();
    SearchResults second = fleet.search(ALL.limit(5).page(3, token));
    assertThat(ids(second)).isEqualTo(ids.subList(3, 5));
    assertThat(second.truncated()).isTrue();
    assertThat(second.nextPageToken()).isEmpty();

    Status.Code invalid = Status.Code.INVALID_ARGUMENT;
    assertFails(
        invalid,
        () -> ids(fleet.search(ALL.where(Where.exists("f")).page(3, token))),
        "another collection or query");
    assertFails(
        invalid,
        () -> ids(cluster.create().search(ALL.page(3, token))),
        "another collection or query");
    assertFails(
        invalid, () -> fleet.nearest(0, 0, ALL.page(3, token)), "another collection or query");
    for (String damaged :
        List.of("?", token.substring(1), token.substring(0, token.length() - 2))) {
      assertFails(invalid, () -> ids(fleet.search(ALL.page(3, damaged))), "page_token is damaged");
    }
    StoredPageToken newer = StoredPageToken.newBuilder().setFormatVersion(3).build();
    assertFails(
        invalid,
        () ->
            ids(
                fleet.search(
                    ALL.page(
                        3,
                        Base64.getUrlEncoder()
                            .encodeToString(
                                Checksums.append(newer.toByteString()).toByteArray())))),
        "format version 3");
    assertFails(
        invalid, () -> ids(fleet.search(ALL.page(Limits.PAGE_RECORDS + 1, ""))), "page_size");
    assertFails(
        invalid, () -> ids(fleet.search(ALL.sample(2).page(3, ""))), "a sample has no pages");
  }

  @Test
  void aPageOfLargeRecordsIsWhole() {
    CollectionClient fleet = cluster.create();
    Map<String, String> fields = Map.of("text", "x".repeat(200_000));
    fleet.put(IntStream.range(10, 70).mapToObj(i -> Records.of("v" + i, 1, 1, fields)).toList());
    assertThat(ids(fleet.search(ALL.page(59, "")))).hasSize(59).isSorted();
  }

  @Test
  void aSampleIsSpreadOverItsRegionAndStaysTheSame() {
    CollectionClient fleet = cluster.create();
    fill(fleet, 4_000);
    List<Record> sample = fleet.search(ALL.sample(400)).toList();
    Map<List<Double>, Long> byPart =
        sample.stream()
            .collect(
                Collectors.groupingBy(
                    record ->
                        List.of(
                            Math.floor(record.getPoint().getX() / 5),
                            Math.floor(record.getPoint().getY() / 5)),
                    Collectors.counting()));
    assertThat(byPart)
        .hasSize(16)
        .allSatisfy((part, count) -> assertThat(count).isBetween(3L, 60L));
    assertThat(fleet.batch(List.of(ALL.sample(400).asSearch())).get(0).getSearch().getRecordsList())
        .isEqualTo(sample);
  }
}
