package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.HotspotQuery;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Bad input, limits, and what is not implemented. */
class RefusalsTest extends FeatureTest {
  private CollectionClient points;

  @BeforeEach
  void create() {
    points = cluster.create();
  }

  private static Arguments bad(Object input, String words) {
    return Arguments.of(words, input);
  }

  static List<Arguments> badRecords() {
    return List.of(
        bad(Records.of("a", Double.NaN, 0), "point.x is NaN"),
        bad(Records.of("a", 0, Double.POSITIVE_INFINITY), "point.y is Infinity"),
        bad(Records.of("a", 180.5, 0), "point.x is 180.5"),
        bad(Records.of("a", 0, -91), "point.y is -91"),
        bad(Record.newBuilder().setId("a").build(), "point is missing"),
        bad(Records.of("", 0, 0), "id is empty"),
        bad(Records.of("\u00e9".repeat(Limits.ID_BYTES), 0, 0), "...\" (2048 bytes)"),
        bad(Records.of("a", 0, 0, Map.of("", 1)), "fields key is empty"),
        bad(
            Records.of("a", 0, 0, Map.of("line\nbreak", Double.NaN)),
            "fields[\"line\\nbreak\"] is NaN"),
        bad(Records.of("a", 0, 0, fields("f", Limits.FIELDS_PER_RECORD + 1)), "1025 fields"),
        bad(
            Records.of("a", 0, 0, Map.of("f", "x".repeat(Limits.FIELDS_BYTES))),
            "the limit is 262144"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("badRecords")
  void oneBadRecordRefusesItsWholeBatch(String words, Record record) {
    List<Record> batch = new ArrayList<>(Model.scatter("r", 50, new Random(1)));
    batch.add(record);
    assertInvalid(() -> points.put(batch), "records[50].", words);
    assertThat(count(Shapes.everywhere())).isZero();
  }

  static List<Arguments> badRegions() {
    Region box = Shapes.box(0, 0, 1, 1);
    return List.of(
        bad(Shapes.circle(0, 0, -1), "region.circle.radius is -1"),
        bad(Shapes.box(0, 5, 1, 4), "region.box.south is 5"),
        bad(
            Shapes.anyOf(box, Shapes.outside(Shapes.box(Double.NaN, 0, 1, 1))),
            "regions[1].outside.box.west is NaN"),
        bad(Shapes.polygon(Shapes.ring(0, 0, 1, 1, 2, 2, 0, 0)), "rings[0] is degenerate"),
        bad(Shapes.polygon(Shapes.ring(0, 0, 1, 0, 1, 95)), "points[2].y is 95"),
        bad(Region.getDefaultInstance(), "region is empty"),
        bad(nested(Limits.REGION_DEPTH + 1), "nested too deeply"),
        bad(nested(300), "nested too deeply"),
        bad(
            Shapes.anyOf(Collections.nCopies(Limits.REGION_SHAPES, box).toArray(Region[]::new)),
            "too many shapes"),
        bad(disc(Limits.REGION_VERTICES + 1), "250001 polygon vertices"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("badRegions")
  void everyQueryRefusesABadRegion(String words, Region region) {
    assertInvalid(() -> points.search(region), words);
    assertInvalid(() -> points.count(region), words);
    assertInvalid(() -> points.nearest(0, 0, Query.in(region).limit(1)), words);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "..", "../up", "a/b", "a b", "-flag", "a\n", "caf\u00e9"})
  void aCollectionNeedsAPlainName(String name) {
    assertInvalid(() -> cluster.client().createCollection(name), "collection.name is");
    assertInvalid(() -> cluster.client().collection(name).get("a"), "collection is");
  }

  @Test
  void inputAtEachLimitIsTaken() {
    points.put(
        Records.of("i".repeat(Limits.ID_BYTES), 0, 0, fields("f", Limits.FIELDS_PER_RECORD)));
    assertThat(count(nested(Limits.REGION_DEPTH))).isEqualTo(1);
    assertThat(count(disc(Limits.REGION_VERTICES))).isEqualTo(1);
    points.put(Model.scatter("r", Limits.BATCH_RECORDS, new Random(1)));
    assertThat(points.nearest(0, 0, Limits.NEAREST_RECORDS)).hasSize(Limits.NEAREST_RECORDS);
  }

  @Test
  void aRequestPastALimitIsRefused() {
    assertInvalid(
        () -> points.put(Collections.nCopies(Limits.BATCH_RECORDS + 1, Records.of("a", 0, 0))),
        "a batch of 100001");
    assertInvalid(
        () -> points.put(Collections.nCopies(100, large("a"))),
        "the request is",
        "the limit is " + Limits.REQUEST_BYTES);
    assertInvalid(() -> points.nearest(0, 0, Limits.NEAREST_RECORDS + 1), "limit is 10001");
    assertInvalid(() -> points.nearest(200, 0, 1), "point.x is 200");
    assertInvalid(() -> points.delete(List.of("a", "")), "ids[1] is empty");

    points.put(large("a"));
    assertFails(
        Status.Code.RESOURCE_EXHAUSTED,
        () -> points.get(Collections.nCopies(200, "a")),
        "ask for fewer");
  }

  @Test
  void aMergeThatWouldOutgrowARecordStoresNothing() {
    points.put(Records.of("full", 0, 0, fields("old", Limits.FIELDS_PER_RECORD)));
    List<Record> batch = new ArrayList<>(Model.scatter("r", 50, new Random(1)));
    batch.add(Records.of("full", 5, 5, fields("new", 1)));
    assertInvalid(() -> points.merge(batch), "merged record \"full\"");

    // Each is sound alone, and they are too far apart to share a log entry.
    List<Record> apart = new ArrayList<>(Collections.nCopies(6, large("grows")));
    apart.add(Records.of("grows", 0, 0, Map.of("other", "x".repeat(100_000))));
    assertInvalid(() -> points.merge(apart), "merged record \"grows\"");
    assertThat(count(Shapes.everywhere())).isEqualTo(1);
  }

  @Test
  void aSmallMergeCannotMakeUnboundedWork() {
    long version = points.put(large("a"));
    assertInvalid(
        () -> points.merge(Collections.nCopies(12_000, Records.of("a", 0, 0, Map.of("n", 1)))),
        "once merged");
    assertThat(points.get("a").orElseThrow().getVersion()).isEqualTo(version);
  }

  @Test
  void aMalformedConditionIsNamedInEachKindOfQuery() {
    Condition good = Where.equal("f", 1);
    Map.of(
            good.toBuilder().clearOperator().build(),
            "where[1].operator is 0",
            good.toBuilder().clearField().build(),
            "where[1].field is empty",
            good.toBuilder().clearValue().build(),
            "where[1].value is empty",
            Where.less("f", Double.NaN),
            "where[1].value is NaN")
        .forEach(
            (bad, words) -> {
              Query query = Query.in(Shapes.everywhere()).where(good, bad).limit(1);
              assertInvalid(() -> points.search(query), words);
              assertInvalid(() -> points.count(query), words);
              assertInvalid(() -> points.nearest(0, 0, query), words);
              assertInvalid(() -> points.density(query, 1), words);
              assertInvalid(() -> points.hotspots(HotspotQuery.of(1, 1).where(good, bad)), words);
              assertInvalid(
                  () -> points.watch(WatchQuery.of(query.asFence("f"))), "fences[0]." + words);
            });
    Condition[] many = Collections.nCopies(Limits.CONDITIONS + 1, good).toArray(Condition[]::new);
    assertInvalid(() -> points.count(Query.in(Shapes.everywhere()).where(many)), "257 conditions");
  }

  @Test
  void aMalformedExpiryOrConditionStoresNothing() {
    List<Record> record = List.of(Records.of("a", 1, 1));
    PutOptions put = PutOptions.replacing();
    for (Duration ttl :
        List.of(
            Duration.ZERO,
            Duration.ofMillis(-1),
            Limits.TTL.plusNanos(1),
            Duration.ofSeconds(Long.MAX_VALUE))) {
      assertInvalid(() -> points.put(record, put.ttl(ttl)), "ttl is", "36500 days");
    }
    assertInvalid(() -> points.put(record, put.ttl(Limits.TTL).keepExpiry()), "keep_expiry");
    assertInvalid(() -> points.put(record, put.keepPoint()), "records[0].point is set");
    assertInvalid(() -> points.put(record, put.ifVersion("b", 1)), "if_version key is \"b\"");
    assertInvalid(() -> points.delete(List.of("a"), Map.of("b", 1L)), "if_version key is \"b\"");
    assertInvalid(
        () -> points.put(Records.takenAt(record.get(0), Instant.ofEpochSecond(-1))),
        "records[0].device_time");
    assertThat(points.get("a")).isEmpty();
  }

  private static void assertInvalid(ThrowingCallable call, String... words) {
    assertFails(Status.Code.INVALID_ARGUMENT, call, words);
  }

  private long count(Region region) {
    return points.count(region).getCount();
  }

  private static Record large(String id) {
    return Records.of(id, 0, 0, Map.of("text", "x".repeat(200_000)));
  }

  private static Map<String, Integer> fields(String prefix, int count) {
    return IntStream.range(0, count).boxed().collect(Collectors.toMap(i -> prefix + i, i -> i));
  }

  private static Region nested(int depth) {
    return depth == 1 ? Shapes.box(-1, -1, 1, 1) : Shapes.allOf(nested(depth - 1));
  }

  private static Region disc(int vertices) {
    return Shapes.polygon(
        Shapes.ring(
            IntStream.range(0, vertices)
                .mapToDouble(i -> 2 * Math.PI * i / vertices)
                .flatMap(angle -> DoubleStream.of(Math.cos(angle), Math.sin(angle)))
                .toArray()));
  }
}
