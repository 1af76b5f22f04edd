package io.quadshard.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.v1.Point;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A check of a store's point-in-zone answers against ray casting over every zone. Stores that pass
 * agree with each other.
 */
final class ZoneCheck {
  private static final int PLACES = 500;

  private final String name;

  /** For each zone, the x and y of each of its rings. */
  private final List<List<double[]>> rings = new ArrayList<>();

  ZoneCheck(Zones zones) {
    name = zones.name();
    for (JsonNode geometry : zones.geometries()) {
      List<double[]> own = new ArrayList<>();
      collectRings(geometry.get("coordinates"), own);
      rings.add(own);
    }
  }

  private static void collectRings(JsonNode coordinates, List<double[]> found) {
    if (coordinates.path(0).path(0).isNumber()) {
      found.add(
          IntStream.range(0, 2 * coordinates.size())
              .mapToDouble(i -> coordinates.get(i / 2).get(i % 2).asDouble())
              .toArray());
    } else {
      coordinates.forEach(part -> collectRings(part, found));
    }
  }

  /** Throws unless single and batched lookups are right. Returns the mean zones at a place. */
  double check(Store.Session session, Fleet fleet) {
    RandomGenerator random = new SplittableRandom(7);
    List<Point> places = Stream.generate(() -> fleet.anyPlace(random)).limit(PLACES).toList();
    List<List<String>> batched = session.zonesAt(name, places);
    long found = 0;
    for (int i = 0; i < PLACES; i++) {
      Point at = places.get(i);
      List<String> expected = scan(at);
      for (List<String> answer :
          List.of(batched.get(i), session.zonesAt(name, List.of(at)).get(0))) {
        if (!answer.stream().sorted().toList().equals(expected)) {
          throw new IllegalStateException(
              "the store and a scan differ: "
                  + at.getX()
                  + ", "
                  + at.getY()
                  + " is in "
                  + expected
                  + ", not "
                  + answer);
        }
      }
      found += expected.size();
    }
    return found / (double) PLACES;
  }

  /** The sorted ids of the zones that hold a point. */
  List<String> scan(Point at) {
    return IntStream.range(0, rings.size())
        .filter(
            zone ->
                rings.get(zone).stream()
                            .mapToInt(ring -> crossings(ring, at.getX(), at.getY()))
                            .sum()
                        % 2
                    == 1)
        .mapToObj(Integer::toString)
        .sorted()
        .toList();
  }

  private static int crossings(double[] ring, double x, double y) {
    int count = 0;
    for (int i = 0; i + 3 < ring.length; i += 2) {
      if ((ring[i + 1] > y) != (ring[i + 3] > y)
          && x
              < ring[i]
                  + (y - ring[i + 1]) / (ring[i + 3] - ring[i + 1]) * (ring[i + 2] - ring[i])) {
        count++;
      }
    }
    return count;
  }
}
