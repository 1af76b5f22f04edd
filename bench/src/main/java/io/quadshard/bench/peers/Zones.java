package io.quadshard.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A named set of zones, each a GeoJSON Polygon or MultiPolygon, whose id is its place in the list.
 */
public record Zones(String name, List<JsonNode> geometries) {
  static final String COUNTRIES = "countries";
  static final String SMALL = "small";

  private static final Path COUNTRIES_FILE =
      Path.of(System.getenv().getOrDefault("COUNTRIES", "../shared/data/countries.geojson"));
  private static final String CONSOLE_COUNTRIES = "/io/quadshard/web/console/countries.json";
  private static final int SMALL_ZONES = 100_000;
  private static final int SMALL_VERTICES = 12;
  private static final double SMALL_DEGREES = 0.05;
  private static final ObjectMapper JSON = new ObjectMapper();

  /** The countries of the file, or without it the console's, which have fewer vertices. */
  static Zones countries() throws IOException {
    try (InputStream in =
        Files.exists(COUNTRIES_FILE)
            ? Files.newInputStream(COUNTRIES_FILE)
            : Zones.class.getResourceAsStream(CONSOLE_COUNTRIES)) {
      List<JsonNode> geometries = new ArrayList<>();
      JSON.readTree(in).get("features").forEach(feature -> geometries.add(feature.get("geometry")));
      return new Zones(COUNTRIES, geometries);
    }
  }

  /** Irregular polygons about 10 km wide, each round a random record. They may overlap. */
  static Zones small(Fleet fleet) {
    RandomGenerator random = new SplittableRandom(3);
    return new Zones(
        SMALL,
        Stream.generate(() -> fleet.anyPlace(random))
            .filter(at -> Math.abs(at.getX()) < 179 && Math.abs(at.getY()) < 89)
            .limit(SMALL_ZONES)
            .map(at -> polygonRound(at, random))
            .toList());
  }

  private static JsonNode polygonRound(Point centre, RandomGenerator random) {
    ObjectNode polygon = JSON.createObjectNode().put("type", "Polygon");
    ArrayNode ring = polygon.putArray("coordinates").addArray();
    for (int i = 0; i < SMALL_VERTICES; i++) {
      double angle = 2 * Math.PI * i / SMALL_VERTICES;
      double radius = SMALL_DEGREES * random.nextDouble(0.6, 1.2);
      ring.addArray()
          .add(centre.getX() + radius * Math.cos(angle))
          .add(centre.getY() + radius * Math.sin(angle));
    }
    ring.add(ring.get(0));
    return polygon;
  }

  /** The numbers of all zones, in the batches in which they are loaded. */
  Stream<int[]> batches() {
    return IntStream.iterate(0, from -> from < geometries.size(), from -> from + Fleet.BATCH)
        .mapToObj(
            from ->
                IntStream.range(from, Math.min(from + Fleet.BATCH, geometries.size())).toArray());
  }
}
