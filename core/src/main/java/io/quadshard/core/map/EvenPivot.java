package io.quadshard.core.map;

import io.quadshard.core.geometry.Key;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;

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

  /** The number of the sample's keys in each quadrant. */
  static int[] counts(Key pivot, List<Key> sample) {
    int[] counts = new int[4];
    sample.forEach(key -> counts[pivot.quadrantOf(key).index()]++);
    return counts;
  }
}
