package io.quadshard.core.index.kd;

import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;

/**
 * Quickselect that can stop after any comparison. Records are ordered by the discriminator, then by
 * the keys after it in turn, and last by {@link KeyAccessor#orderAgainst}.
 */
final class MedianCut {
  private final int[] records;
  private final double[] coordinates;
  private final KeyAccessor keys;
  private final int dimensions;
  private final IntPredicate isPresent;
  private final SplittableRandom random;
  private final double[] pivot;
  private IntUnaryOperator pivotOrder = other -> 1;
  private int axis;
  private int rank;

  // The range that still holds the median. A pass makes it [less | equal | not yet seen | greater].
  private int low;
  private int less;
  private int next;
  private int greater;
  private int high;

  MedianCut(int[] records, double[] coordinates, KeyAccessor keys, IntPredicate isPresent) {
    this.records = records;
    this.coordinates = coordinates;
    this.keys = keys;
    this.dimensions = keys.dimensions();
    this.isPresent = isPresent;
    this.random = new SplittableRandom(records.length);
    this.pivot = new double[dimensions];
  }

  /** Sets out to put the lesser records of a range before {@code middle}, and the rest after. */
  void start(int from, int middle, int to, int discriminator) {
    axis = discriminator;
    rank = middle;
    startPass(from, to);
  }

  boolean isDone() {
    return rank <= low || rank >= high;
  }

  /** Returns the number of comparisons that it made. */
  long advance(long budget) {
    int steps = (int) Math.min(budget, greater - next);
    for (int i = 0; i < steps; i++) {
      int order = compare(next);
      if (order < 0) {
        swap(less++, next++);
      } else if (order > 0) {
        swap(next, --greater);
      } else {
        next++;
      }
    }
    if (next == greater) {
      startPass(rank < less ? low : greater, rank < less ? less : high);
    }
    return steps;
  }

  private void startPass(int from, int to) {
    low = from;
    less = from;
    next = from;
    greater = to;
    high = to;
    if (!isDone()) {
      int at = from + random.nextInt(to - from);
      System.arraycopy(coordinates, dimensions * at, pivot, 0, dimensions);
      pivotOrder = isPresent.test(records[at]) ? keys.orderAgainst(records[at]) : other -> 1;
    }
  }

  private int compare(int at) {
    for (int i = 0, key = axis; i < dimensions; i++, key = key + 1 == dimensions ? 0 : key + 1) {
      double value = coordinates[dimensions * at + key];
      if (value != pivot[key]) {
        return value < pivot[key] ? -1 : 1;
      }
    }
    // A deleted record has no order left, and may end up on either side.
    return isPresent.test(records[at]) ? pivotOrder.applyAsInt(records[at]) : 0;
  }

  private void swap(int a, int b) {
    int record = records[a];
    records[a] = records[b];
    records[b] = record;
    for (int key = 0; key < dimensions; key++) {
      double value = coordinates[dimensions * a + key];
      coordinates[dimensions * a + key] = coordinates[dimensions * b + key];
      coordinates[dimensions * b + key] = value;
    }
  }
}
