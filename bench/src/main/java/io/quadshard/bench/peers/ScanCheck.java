package io.quadshard.bench.peers;

import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Point;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * A check of a store's answers against a brute-force scan of the fleet. Stores that pass agree with
 * each other.
 *
 * @param share how far a store's distances may differ, as its Earth may have another radius
 * @param metres and how far its points may, as it may round them
 */
public record ScanCheck(Fleet fleet, double share, double metres) {
  private static final int PLACES = 10;

  public static ScanCheck exact(Fleet fleet) {
    return new ScanCheck(fleet, 0, 0);
  }

  /** Redis's Earth is 0.03% larger, and it keeps 26 bits of each coordinate. */
  static ScanCheck near(Fleet fleet) {
    return new ScanCheck(fleet, 4e-4, 1);
  }

  /** Throws unless each kind of query is right, round some random records. */
  public void check(Store store) {
    Store.Session session = store.connect();
    RandomGenerator random = new SplittableRandom(7);
    for (int i = 0; i < PLACES; i++) {
      Point at = fleet.anyPlace(random);
      DistanceFunction distance = Space.GEO.distanceFrom(at.getX(), at.getY());
      double[] distances = new double[fleet.size()];
      Arrays.setAll(distances, record -> distance.distanceTo(fleet.x(record), fleet.y(record)));
      for (double radius : List.of(Scenario.SMALL_METRES, Scenario.LARGE_METRES)) {
        checkWithin(
            "a circle",
            distances,
            radius,
            found(sink -> session.search(at.getX(), at.getY(), radius, sink)));
      }
      double last = kth(distances);
      BitSet nearest =
          found(sink -> session.nearest(at.getX(), at.getY(), Scenario.NEIGHBORS, sink));
      checkWithin("nearest", distances, Math.min(last, store.nearestReach()), nearest);
      require(
          most(last) > store.nearestReach() || nearest.cardinality() == Scenario.NEIGHBORS,
          "nearest has " + nearest.cardinality() + " records");
      if (store.does(Scenario.COUNT)) {
        long count = session.count(at.getX(), at.getY(), Scenario.COUNT_METRES);
        long scanned = within(distances, least(Scenario.COUNT_METRES));
        require(
            count >= scanned && count <= within(distances, most(Scenario.COUNT_METRES)),
            "a count is " + count + ", not " + scanned);
      }
    }
  }

  private static double kth(double[] distances) {
    double[] least = new double[Scenario.NEIGHBORS];
    Arrays.fill(least, Double.POSITIVE_INFINITY);
    for (double distance : distances) {
      if (distance < least[least.length - 1]) {
        least[least.length - 1] = distance;
        Arrays.sort(least);
      }
    }
    return least[least.length - 1];
  }

  private BitSet found(Consumer<Store.Sink> query) {
    BitSet found = new BitSet();
    query.accept(
        (id, x, y) -> {
          int record = Fleet.indexOf(id);
          require(!found.get(record), id + " comes twice");
          require(
              Space.GEO.distanceFrom(x, y).distanceTo(fleet.x(record), fleet.y(record)) <= metres,
              id + " is in the wrong place");
          found.set(record);
        });
    return found;
  }

  private void checkWithin(String query, double[] distances, double radius, BitSet found) {
    for (int record = 0; record < distances.length; record++) {
      if (found.get(record)
          ? distances[record] > most(radius)
          : distances[record] <= least(radius)) {
        require(
            false,
            query
                + (found.get(record) ? " has " : " lacks ")
                + Fleet.id(record)
                + ", at "
                + distances[record]
                + " m of "
                + radius);
      }
    }
  }

  private static long within(double[] distances, double radius) {
    return Arrays.stream(distances).filter(distance -> distance <= radius).count();
  }

  private double least(double radius) {
    return radius * (1 - share) - metres;
  }

  private double most(double radius) {
    return radius * (1 + share) + metres;
  }

  private static void require(boolean holds, String fault) {
    if (!holds) {
      throw new IllegalStateException("the store and a scan differ: " + fault);
    }
  }
}
