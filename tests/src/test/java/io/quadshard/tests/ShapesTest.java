package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.client.Where;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Collection;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.Shape;
import io.quadshard.v1.ZoneCount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ShapesTest extends FeatureTest {
  @TempDir Path folder;

  private static Shape square(double west, double south, double side) {
    return Geometries.polygon(
        Shapes.ring(
            west, south, west + side, south, west + side, south + side, west, south + side));
  }

  private static Record record(String id, Shape shape) {
    return Records.of(id, shape, Map.of());
  }

  private static List<String> ids(CollectionClient collection, Region region) {
    return collection.search(region).toList().stream().map(Record::getId).toList();
  }

  /** A ring of so many vertices round a point. */
  private static Shape wheel(double x, double y, int vertices) {
    return Geometries.polygon(
        Shapes.ring(
            IntStream.range(0, 2 * vertices)
                .mapToDouble(
                    i ->
                        i % 2 == 0
                            ? x + 5 * Math.cos(Math.PI * i / vertices)
                            : y + 5 * Math.sin(Math.PI * (i - 1) / vertices))
                .toArray()));
  }

  @Test
  void aShapeIsReadBackWithItsAnchorAndBoundsAndKeepsThemOnlyWithItsPoint() {
    CollectionClient zones = cluster.create();
    zones.put(Records.of("a", square(10, 10, 2), Map.of("fee", 3)));
    zones.put(
        List.of(Records.withoutPoint("a", Map.of("open", true))), PutOptions.merging().keepPoint());

    Record read = zones.get("a").orElseThrow();
    assertThat(read.getShape()).isEqualTo(square(10, 10, 2));
    assertThat(read.getPoint()).isEqualTo(Records.point(11, 11));
    assertThat(read.getBounds()).isEqualTo(Shapes.box(10, 10, 12, 12).getBox());
    assertThat(Records.fields(read)).containsOnlyKeys("fee", "open");
    Query here = Query.in(Shapes.point(10, 12));
    assertThat(zones.search(here).toList()).containsExactly(read);
    assertThat(zones.search(here.omitShapes()).toList())
        .containsExactly(read.toBuilder().clearShape().build());
    assertThat(zones.search(here.pointsOnly()).toList()).containsExactly(Records.of("a", 11, 11));

    zones.merge(List.of(Records.of("a", 11, 11)));
    assertThat(zones.search(here).toList()).isEmpty();
    assertThat(Records.fields(zones.get("a").orElseThrow())).containsOnlyKeys("fee", "open");
  }

  @Test
  void aRouterThatKnewOnlySmallShapesFindsALargeOneAndAsksNoShardBeyondItsReach()
      throws IOException {
    CollectionClient zones = cluster.create();
    CollectionClient stale = cluster.connect(cluster.addRouter()).collection(zones.name());
    zones.put(List.of(record("a", square(10, 10, 1)), record("b", square(-50, -50, 1))));
    assertThat(stale.count(Shapes.point(-1, 20)).getStats().getShardsAsked()).isEqualTo(1);

    zones.put(record("a", square(-2, 10, 40)));

    assertThat(ids(stale, Shapes.point(-1, 20))).containsExactly("a");
    assertThat(stale.count(Shapes.point(-1, 20)).getStats().getShardsAsked()).isEqualTo(2);
    assertThat(stale.count(Shapes.point(-9, 20)).getStats().getShardsAsked()).isEqualTo(1);
    assertThat(stale.nearest(-40, 20, 1).get(0).getRecord().getId()).isEqualTo("a");
  }

  @Test
  void aJumpAcrossTheAntimeridianNeedsAFlagAndMayEncloseAPole() {
    CollectionClient zones = cluster.create();
    Shape jump = Geometries.polygon(Shapes.ring(179, 0, -179, 0, -179, 1, 179, 1));
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> zones.put(record("a", jump)),
        "records[0].shape.polygons[0].rings[0].points[0]",
        "179.0 to -179.0",
        "antimeridian");

    zones.put(
        List.of(
            record("short", Geometries.acrossAntimeridian(jump)),
            record(
                "long",
                jump.toBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT).build()),
            record("past", Geometries.polygon(Shapes.ring(179, 0, 181, 0, 181, 1, 179, 1))),
            record(
                "arctic",
                Geometries.acrossAntimeridian(
                    Geometries.polygon(
                        Shapes.ring(
                            0, 60, 20, 60, 20, 70, -20, 70, -20, 80, 120, 80, -120, 80, -60, 80,
                            -60, 60)))),
            record(
                "antarctic",
                Geometries.polygon(Shapes.ring(-180, -90, 180, -90, 180, -70, 0, -72, -180, -70))),
            record("cap", Geometries.circle(0, 89, 300_000))));

    assertThat(ids(zones, Shapes.point(-179.5, 0.5))).containsExactlyInAnyOrder("short", "past");
    assertThat(ids(zones, Shapes.point(0, 0.5))).containsExactly("long");
    assertThat(ids(zones, Shapes.point(170, 89))).containsExactlyInAnyOrder("arctic", "cap");
    assertThat(ids(zones, Shapes.point(-10, 75))).as("under an overhang").isEmpty();
    assertThat(
            zones
                .count(Query.in(Shapes.box(-170, 81, 170, 82)).relation(Relation.RELATION_CONTAINS))
                .getCount())
        .isEqualTo(1);
    assertThat(ids(zones, Shapes.point(33, -90))).containsExactly("antarctic");
    assertThat(zones.get("short").orElseThrow().getBounds())
        .isEqualTo(Shapes.box(179, 0, -179, 1).getBox());
  }

  @Test
  void messyRingsAreTaken() {
    CollectionClient zones = cluster.create();
    zones.put(
        List.of(
            record("sliver", Geometries.polygon(Shapes.ring(0, 0, 1, 1, 2, 2))),
            record("speck", Geometries.polygon(Shapes.ring(5, 5, 5, 5, 5, 5))),
            record("bowtie", Geometries.polygon(Shapes.ring(10, 0, 12, 2, 12, 0, 10, 2))),
            record("pinched", Geometries.polygon(Shapes.ring(20, 0, 24, 0, 24, 4, 22, 0, 20, 4))),
            record("overlapping", Geometries.union(square(30, 0, 2), square(31, 1, 2)))));

    Map.of(
            "sliver",
            Shapes.point(0.5, 0.5),
            "speck",
            Shapes.point(5, 5),
            "bowtie",
            Shapes.point(11.9, 1),
            "pinched",
            Shapes.point(20.5, 1),
            "overlapping",
            Shapes.point(31.5, 1.5))
        .forEach((id, point) -> assertThat(ids(zones, point)).containsExactly(id));
    assertThat(ids(zones, Shapes.anyOf(Shapes.point(11, 0.1), Shapes.point(22, 1)))).isEmpty();
  }

  @Test
  void aScribbledLineCostsNoMoreThanItsLength() {
    CollectionClient tracks = cluster.create();
    Random random = new Random(1);
    Shape scribble =
        Geometries.line(
            IntStream.range(0, 40_000)
                .mapToDouble(i -> i % 2 == 0 ? random.nextDouble(170, 190) : random.nextDouble(20))
                .toArray());
    tracks.put(
        record(
            "a",
            scribble.toBuilder().setAntimeridian(Shape.Antimeridian.ANTIMERIDIAN_FLAT).build()));
    assertThat(
            tracks
                .count(Query.in(Shapes.of(square(169, -1, 22))).relation(Relation.RELATION_WITHIN))
                .getCount())
        .isEqualTo(1);
  }

  @Test
  void badShapesAndRegionsAreRefusedByName() {
    CollectionClient zones = cluster.create();
    Random random = new Random(1);
    Map.of(
            Shape.getDefaultInstance(), "shape is empty",
            Geometries.line(0, 0), "a line needs two",
            Geometries.line(0, 0, 0, 91), "lines[0].points[1].y is 91.0",
            Geometries.circle(0, 0, -1), "circles[0].radius",
            wheel(0, 0, Limits.SHAPE_VERTICES + 1), "the limit is " + Limits.SHAPE_VERTICES,
            Geometries.polygon(Shapes.ring(random.doubles(100_000, 0, 50).toArray())),
                "too tangled")
        .forEach(
            (shape, words) ->
                assertFails(
                    Status.Code.INVALID_ARGUMENT,
                    () -> zones.put(List.of(Records.of("ok", 0, 0), record("bad", shape))),
                    "records[1]",
                    words));
    assertThat(zones.get("ok")).isEmpty();
    Map.of(
            Shapes.geohash("abc"), "a geohash is",
            Shapes.tile(2, 4, 0), "tile.x is 4",
            Shapes.sector(0, 0, 1, 10, 10), "must differ",
            Shapes.corridor(Geometries.line(0, 0, 1, 1), Double.NaN), "corridor.distance",
            Shapes.outside(
                    Shapes.point(0, 0).toBuilder().setRelation(Relation.RELATION_WITHIN).build()),
                "only the outermost")
        .forEach(
            (region, words) ->
                assertFails(Status.Code.INVALID_ARGUMENT, () -> zones.count(region), words));
  }

  @Test
  void geohashesAndTilesAreTheirUsualBoxes() {
    CollectionClient places = cluster.create();
    places.put(
        List.of(Records.of("jutland", 10.40744, 57.64911), Records.of("berlin", 13.4, 52.52)));
    assertThat(ids(places, Shapes.geohash("u4pruydqqvj"))).containsExactly("jutland");
    assertThat(ids(places, Shapes.geohash("u4pruydqqvm"))).isEmpty();
    assertThat(ids(places, Shapes.tile(10, 550, 335))).containsExactly("berlin");
    assertThat(ids(places, Shapes.tile(10, 550, 336))).isEmpty();
  }

  @Test
  void aStoredShapeIsARegionAFenceAndAZoneToCountIn() {
    CollectionClient zones = cluster.create();
    CollectionClient fleet = cluster.create();
    zones.put(
        IntStream.range(0, 1_200)
            .mapToObj(
                i ->
                    Records.of(
                        String.format("z%04d", i),
                        square(i % 40 - 20, i / 40 - 15, 1),
                        Map.of("n", i)))
            .toList());
    fleet.put(
        List.of(
            Records.of("a", -19.5, -14.5),
            Records.of("b", -19.4, -14.4, Map.of("free", true)),
            Records.of("c", 19.5, 14.5)));

    Region first = Shapes.stored(zones.name(), "z0000");
    assertThat(ids(fleet, first)).containsExactlyInAnyOrder("a", "b");
    assertThat(ids(fleet, Shapes.corridor(zones.name(), "z0001", 50_000))).containsExactly("b");
    assertThat(zones.count(Query.in(first).relation(Relation.RELATION_CONTAINS)).getCount())
        .isEqualTo(1);
    assertThat(zones.count(first).getCount()).as("it and its neighbours").isEqualTo(4);

    List<ZoneCount> counts = fleet.countZones(zones.name());
    assertThat(counts)
        .hasSize(1_200)
        .filteredOn(zone -> zone.getCount() > 0)
        .extracting(zone -> zone.getZone() + " " + zone.getCount())
        .containsExactly("z0000 2", "z1199 1");
    Query all = Query.in(Shapes.everywhere());
    assertThat(
            fleet.countZones(
                all.where(Where.exists("free")), zones.name(), all.where(Where.less("n", 2))))
        .extracting(ZoneCount::getCount)
        .containsExactly(1L, 0L);

    List<BatchResult> results =
        fleet.batch(
            List.of(
                Query.in(first).asCount(),
                Query.in(Shapes.stored(zones.name(), "gone")).asCount()));
    assertThat(results.get(0).getCount().getCount()).isEqualTo(2);
    assertThat(results.get(1).getError().getMessage()).contains("\"gone\"", "does not exist");
    CollectionClient plane =
        cluster.create(Collection.newBuilder().setSpace(io.quadshard.v1.Space.SPACE_PLANE));
    assertFails(Status.Code.INVALID_ARGUMENT, () -> plane.count(first), "same space");
    assertFails(Status.Code.INVALID_ARGUMENT, () -> plane.countZones(zones.name()), "same space");

    fleet.put(record("route", Geometries.line(50, 50, 40, 40, -19.9, -14.9)));
    try (Watch watch =
        fleet.watch(
            WatchQuery.of(List.of(Query.in(first).where(Where.idPrefix("rou")).asFence("f")))
                .includeExisting())) {
      assertThat(nextKind(watch)).isEqualTo(FenceEvent.Kind.KIND_ENTER);
      fleet.put(record("route", Geometries.line(50, 50, 40, 40)));
      assertThat(nextKind(watch)).isEqualTo(FenceEvent.Kind.KIND_EXIT);
    }
  }

  private static FenceEvent.Kind nextKind(Watch watch) {
    return Stream.generate(() -> watch.next().orElseThrow())
        .flatMap(response -> response.getEventsList().stream())
        .findFirst()
        .orElseThrow()
        .getKind();
  }

  @Test
  void shapesAndSettingsSurviveABackup() throws Exception {
    CollectionClient zones = cluster.create(Collection.newBuilder().addIndexedFields("fee"));
    zones.put(Records.of("a", square(-5, -5, 30), Map.of("fee", 3)));
    Record saved = zones.get("a").orElseThrow();
    List<Collection> settings = cluster.client().listCollections();
    Path file = folder.resolve("zones.qsb");
    cluster.client().cluster().backup(file);
    cluster.client().dropCollection(zones.name());

    assertThat(Files.readAllBytes(file)[7]).as("its format version").isEqualTo((byte) 2);
    cluster.client().cluster().restore(file);
    assertThat(cluster.client().listCollections()).isEqualTo(settings);
    assertThat(zones.search(Shapes.point(-4, -4)).toList()).containsExactly(saved);
  }

  @Test
  void theLargestShapesPassThroughJournalsTransfersAndARestart() throws Exception {
    try (TestCluster own = TestCluster.withGroups(folder, dataGroups)) {
      CollectionClient zones =
          own.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(4));
      zones.put(IntStream.range(0, 12).mapToObj(i -> Records.of("p" + i, 20 + i, 20 + i)).toList());
      try (Watch watch =
          zones.watch(WatchQuery.of(List.of(Query.in(Shapes.point(-30, 30)).asFence("f"))))) {
        ByteString before = watch.next().orElseThrow().getResumeToken();
        Map<String, String> fields = Map.of("text", "x".repeat(Limits.FIELDS_BYTES - 100));
        zones.put(Records.of("big", wheel(30, 30, Limits.SHAPE_VERTICES), fields));
        zones.put(Records.of("big", wheel(-30, 30, Limits.SHAPE_VERTICES), fields));
        zones.rebalance();
        own.client().cluster().setGroups(dataGroups == 1 ? 3 : 1);
        own.awaitSettled();
        try (Watch resumed =
            zones.watch(
                WatchQuery.of(List.of(Query.in(Shapes.point(-30, 30)).asFence("f")))
                    .resumeFrom(before))) {
          assertThat(nextKind(resumed)).isEqualTo(FenceEvent.Kind.KIND_ENTER);
        }
      }
    }
    try (TestCluster again = TestCluster.withGroups(folder, dataGroups)) {
      assertThat(ids(again.client().collection("c1"), Shapes.point(-34, 30)))
          .containsExactly("big");
    }
  }

  @Test
  void aPointFindsAllOfItsZonesWhetherOrNotTheyFitInOneReply() {
    CollectionClient zones = cluster.create();
    zones.put(
        IntStream.range(0, 40)
            .mapToObj(i -> record("z" + i, wheel(1 + i / 100.0, 1, 1_000)))
            .toList());

    assertThat(zones.search(Query.in(Shapes.point(1, 1)).pointsOnly()).toList()).hasSize(40);
    assertThat(ids(zones, Shapes.point(1, 1))).hasSize(40).doesNotHaveDuplicates();
    assertThat(ids(zones, Shapes.point(6.385, 1))).containsExactly("z39");
  }

  @Test
  void locateAgreesWithASearchAtEachPoint() {
    CollectionClient zones = cluster.create(Collection.newBuilder().setMaxShardRecords(20));
    Random random = new Random(1);
    zones.put(
        IntStream.range(0, 200)
            .mapToObj(
                i ->
                    Records.of(
                        "z" + i,
                        square(
                            random.nextInt(-30, 30),
                            random.nextInt(-30, 30),
                            1 << random.nextInt(6)),
                        Map.of("n", i % 2)))
            .toList());
    zones.put(Records.of("spot", 0, 0, Map.of("n", 1)));
    zones.rebalance();
    List<Point> points =
        Stream.concat(
                Stream.of(Records.point(0, 0), Records.point(170, 80)),
                Stream.generate(
                        () ->
                            Records.point(
                                random.nextInt(-70, 70) / 2.0, random.nextInt(-70, 70) / 2.0))
                    .limit(60))
            .toList();

    List<List<String>> located = zones.locate(points, Where.equal("n", 1));

    assertThat(located).hasSameSizeAs(points);
    assertThat(located.get(0)).contains("spot").hasSizeGreaterThan(1);
    for (int i = 0; i < points.size(); i++) {
      Query at =
          Query.in(Shapes.point(points.get(i).getX(), points.get(i).getY()))
              .where(Where.equal("n", 1));
      assertThat(located.get(i))
          .containsExactlyInAnyOrderElementsOf(
              zones.search(at).toList().stream().map(Record::getId).toList());
    }
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> zones.locate(List.of(Records.point(0, 0), Records.point(0, 91))),
        "points[1].y");
  }
}
