package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.HotspotQuery;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.suite.Bitmap;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.HotspotsRequest;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Space;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Density and Hotspots over shards, against a bitmap. The suite checks Density's counts. */
class HotspotsTest extends FeatureTest {
  private static final int CELL = 15;

  /** A collection of many shards, and its counts by column and row. */
  private record Scattered(CollectionClient collection, Map<List<Integer>, Long> counts) {
    Set<List<Integer>> dense(long minCount) {
      return counts.keySet().stream()
          .filter(cell -> counts.get(cell) >= minCount)
          .collect(Collectors.toCollection(HashSet::new));
    }

    long in(Set<List<Integer>> cells) {
      return cells.stream().mapToLong(cell -> counts.getOrDefault(cell, 0L)).sum();
    }
  }

  /** Whole degrees, so that many records are on the edges of cells and of the globe. */
  private Scattered scatter(long seed) {
    Random random = new Random(seed);
    List<Key> keys =
        IntStream.range(0, 900)
            .mapToObj(i -> Key.of(random.nextInt(-180, 181), random.nextInt(-90, 91), "r" + i))
            .toList();
    CollectionClient collection =
        cluster.create(Collection.newBuilder().setManualBalance(true).setMaxShardRecords(100));
    collection.put(
        keys.stream()
            .map(key -> Records.of(new String(key.id(), UTF_8), key.x(), key.y()))
            .toList());
    collection.rebalance();
    return new Scattered(
        collection,
        BruteForceSuite.density(io.quadshard.core.geometry.Space.GEO, keys.stream(), CELL));
  }

  @Test
  void hotspotsEqualAFloodFill() {
    Scattered riders = scatter(1);
    Scattered drivers = scatter(2);
    String other = drivers.collection.name();
    for (int least = 1; least <= 6; least++) {
      HotspotQuery query = HotspotQuery.of(CELL, least);
      check(riders, new Scattered(null, Map.of()), query, riders.dense(least));
      Set<List<Integer>> both = riders.dense(least);
      both.retainAll(drivers.dense(2));
      check(riders, drivers, query.and(other, 2), both);
      Set<List<Integer>> either = riders.dense(least);
      either.addAll(drivers.dense(5));
      check(riders, drivers, query.or(other, 5), either);
    }
  }

  private static void check(
      Scattered own, Scattered other, HotspotQuery query, Set<List<Integer>> dense) {
    HotspotsResponse response = own.collection.hotspots(query);
    assertThat(response.getStats().getShardsAsked()).isGreaterThan(8);
    List<Set<List<Integer>>> found = new ArrayList<>();
    for (Hotspot hotspot : response.getHotspotsList()) {
      Set<List<Integer>> cells = new HashSet<>();
      hotspot.getOutlineList().forEach(polygon -> cells.addAll(inside(polygon)));
      assertThat(hotspot.getCells()).isEqualTo(cells.size());
      assertThat(hotspot.getCount()).isEqualTo(own.in(cells));
      assertThat(hotspot.getOtherCount()).isEqualTo(other.in(cells));
      Box box = hotspot.getBounds();
      double width = box.getEast() - box.getWest() + (box.getWest() > box.getEast() ? 360 : 0);
      assertThat((long) width)
          .isEqualTo(CELL * cells.stream().map(cell -> cell.get(0)).distinct().count());
      found.add(cells);
    }
    assertThat(found)
        .containsExactlyInAnyOrderElementsOf(Bitmap.components(dense, -180 / CELL, 180 / CELL - 1));
    assertThat(response.getHotspotsList())
        .isSortedAccordingTo(
            Comparator.comparingLong(hotspot -> -hotspot.getCount() - hotspot.getOtherCount()));
  }

  private static Set<List<Integer>> inside(Polygon polygon) {
    return Bitmap.inside(
        polygon.getRingsList().stream()
            .map(
                ring ->
                    ring.getPointsList().stream()
                        .flatMapToDouble(
                            point -> DoubleStream.of(point.getX() / CELL, point.getY() / CELL))
                        .toArray())
            .toList());
  }

  @Test
  void anAreaJoinsAcrossTheAntimeridianAndNotByACorner() {
    CollectionClient ships = cluster.create();
    ships.put(
        List.of(
            Records.of("a", 179.5, -0.5),
            Records.of("b", 180, 0),
            Records.of("c", -180, 0.5),
            Records.of("corner", -178.5, 1.5)));
    HotspotsResponse all = ships.hotspots(HotspotQuery.of(1, 1));
    assertThat(all.getHotspotsList()).extracting(Hotspot::getCount).containsExactly(3L, 1L);
    assertThat(all.getHotspots(0).getOutlineList()).hasSize(2);
    assertThat(all.getHotspots(0).getBounds()).isEqualTo(Shapes.box(179, -1, -179, 1).getBox());
    assertThat(all.getTruncated()).isFalse();

    HotspotsResponse first = ships.hotspotsAsync(HotspotQuery.of(1, 1).limit(1)).join();
    assertThat(first.getHotspotsList()).containsExactly(all.getHotspots(0));
    assertThat(first.getTruncated()).isTrue();
    assertThat(
            ships.hotspots(HotspotQuery.of(1, 1).in(Shapes.box(0, -5, 180, 5))).getHotspotsList())
        .extracting(Hotspot::getCount)
        .containsExactly(2L);
  }

  @Test
  void aShardWithMoreThanItsShareOfCellsIsAskedAgainUpToTheLimit() {
    CollectionClient yard =
        cluster.create(Collection.newBuilder().setSpace(Space.SPACE_PLANE).setManualBalance(true));
    int cells = Limits.HOTSPOT_CELLS / 4 + 10;
    for (int from = 0; from < cells; from += 50_002) {
      yard.put(
          IntStream.range(from, from + 50_002)
              .mapToObj(i -> Records.of("r" + i, i % 500, Math.floorDiv(i, 500)))
              .toList());
    }
    assertThat(yard.densityAsync(Shapes.everywhere(), 1).join().getCellsCount()).isEqualTo(cells);
    Queue<CallInterceptor.Call> asked = cluster.interceptor.record("Density");
    Hotspot only = yard.hotspots(HotspotQuery.of(1, 1)).getHotspots(0);
    assertThat(only.getCells()).isEqualTo(cells);
    assertThat(asked).hasSize(5);

    for (int row = 0; row < 3; row++) {
      int y = -1 - row;
      yard.put(
          IntStream.range(0, 84_000).mapToObj(x -> Records.of(x + "," + y, -1 - x, y)).toList());
    }
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> yard.density(Shapes.everywhere(), 1),
        "over 500000 such cells");
  }

  @Test
  void badRequestsAreRefusedByName() {
    CollectionClient globe = cluster.create();
    CollectionClient plane = cluster.create(Collection.newBuilder().setSpace(Space.SPACE_PLANE));
    for (double size : new double[] {0, -1, Double.NaN, Double.POSITIVE_INFINITY, 1e-7, 500}) {
      assertFails(
          Status.Code.INVALID_ARGUMENT,
          () -> globe.density(Shapes.everywhere(), size),
          "cell_size is " + size);
    }
    plane.put(Records.of("far", 1e300, 0));
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> plane.density(Shapes.everywhere(), 1),
        "from the origin");
    assertThat(plane.density(Shapes.everywhere(), 1e299).getCells(0).getColumn()).isBetween(9, 10);
    assertFails(
        Status.Code.INVALID_ARGUMENT,
        () -> globe.hotspots(HotspotQuery.of(1, 1).and(plane.name(), 1).in(Shapes.box(0, 0, 1, 1))),
        "same space");
    assertFails(
        Status.Code.NOT_FOUND,
        () -> globe.hotspots(HotspotQuery.of(1, 1).or("nobody", 1)),
        "nobody");

    HotspotsRequest sound =
        HotspotsRequest.newBuilder()
            .setCollection(globe.name())
            .setCellSize(1)
            .setMinCount(1)
            .build();
    Map.of(
            "min_count is 0",
            sound.toBuilder().clearMinCount(),
            "limit is 4294967295",
            sound.toBuilder().setLimit(-1),
            "combine is 9",
            sound.toBuilder().setCombineValue(9),
            "other_collection is empty",
            sound.toBuilder().setOtherMinCount(2))
        .forEach(
            (words, request) ->
                assertFails(
                    Status.Code.INVALID_ARGUMENT,
                    () -> cluster.points().hotspots(request.build()),
                    words));
  }
}
