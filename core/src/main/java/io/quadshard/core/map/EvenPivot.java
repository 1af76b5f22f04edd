package io.quadshard.core.map;

import io.quadshard.core.geometry.Key;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.stream.Stream;

/** The choice of a pivot that evens out four quadrants, from a uniform sample of their keys. */
public final class EvenPivot {
  private EvenPivot() {}

  /**
   * The key of a sample that leaves the least in the fullest quadrant. The medians of x and y will
   * not do: real data leans along a diagonal, and a pivot must be a record.
   *
   * @param taken keys that are pivots already, and so cannot be chosen
   */
  public static Optional<Key> choose(List<Key> sample, Set<Key> taken) {
    List<Key> byX = sample.stream().sorted(Key.BY_X).toList();
    List<Key> byY = sample.stream().sorted(Key.BY_Y).toList();
    int count = sample.size();
    // A sweep from the west, with a Fenwick tree that counts the keys passed, by y rank.
    int[] passed = new int[count + 1];
    Key best = null;
    int least = Integer.MAX_VALUE;
    for (int west = 0; west < count; west++) {
      Key key = byX.get(west);
      int south = Collections.binarySearch(byY, key, Key.BY_Y);
      int southWest = 0;
      for (int i = south; i > 0; i -= i & -i) {
        southWest += passed[i];
      }
      int northEast = count - west - south + southWest;
      int fullest = Math.max(Math.max(southWest, northEast), Math.max(west, south) - southWest);
      if (fullest < least && !taken.contains(key)) {
        least = fullest;
        best = key;
      }
      for (int i = south + 1; i <= count; i += i & -i) {
        passed[i]++;
      }
    }
    return Optional.ofNullable(best);
  }

  /** The share of a non-empty sample that lies in a pivot's fullest quadrant. */
  public static double fullestShare(Key pivot, List<Key> sample) {
    return Arrays.stream(counts(pivot, sample)).max().orElseThrow() / (double) sample.size();
  }

  /**
   * Four new shards in place of one, cut at a sample's even pivot; empty if it has none.
   *
   * @param place gives a group for a quadrant that has so many of the sample's keys. It is asked
   *     for the fullest first.
   */
  static Optional<ShardMap.Split> divide(
      List<Key> sample, Set<Key> taken, long firstShardId, IntUnaryOperator place) {
    return choose(sample, taken)
        .map(
            pivot -> {
              int[] counts = counts(pivot, sample);
              ShardMap[] parts = new ShardMap[counts.length];
              Stream.of(0, 1, 2, 3)
                  .sorted(Comparator.comparingInt(quadrant -> -counts[quadrant]))
                  .forEachOrdered(
                      i ->
                          parts[i] =
                              new ShardMap.Leaf(firstShardId + i, place.applyAsInt(counts[i])));
              return new ShardMap.Split(pivot, List.of(parts));
            });
  }

  /** The number of the sample's keys in each quadrant. */
  private static int[] counts(Key pivot, List<Key> sample) {
    int[] counts = new int[4];
    sample.forEach(key -> counts[pivot.quadrantOf(key).index()]++);
    return counts;
  }
}
