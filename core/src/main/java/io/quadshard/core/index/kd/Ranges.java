package io.quadshard.core.index.kd;

import java.util.Arrays;
import java.util.function.IntConsumer;

/**
 * A query on some of k keys. With ranges on all it is Willard's total region query, with ranges on
 * some a partial region query, and with single values on some a partial match.
 */
public final class Ranges {
  final double[] low;
  final double[] high;

  /** Matches every record. */
  public Ranges(int dimensions) {
    low = new double[dimensions];
    high = new double[dimensions];
    Arrays.fill(low, Double.NEGATIVE_INFINITY);
    Arrays.fill(high, Double.POSITIVE_INFINITY);
  }

  /** Limits one key to a closed range, and returns this query. */
  public Ranges between(int axis, double least, double greatest) {
    low[axis] = least;
    high[axis] = greatest;
    return this;
  }

  public Ranges equalTo(int axis, double value) {
    return between(axis, value, value);
  }

  public boolean matches(KeyAccessor keys, int record) {
    for (int axis = 0; axis < low.length; axis++) {
      double value = keys.coordinate(record, axis);
      if (value < low[axis] || value > high[axis]) {
        return false;
      }
    }
    return true;
  }

  /** Gives the matches in a subtree to a sink, and returns the nodes visited to isolate them. */
  long search(KdTree tree, int node, KeyAccessor keys, IntConsumer sink) {
    if (tree.size(node) == 0) {
      return 0;
    }
    boolean inside = true;
    for (int axis = 0; axis < low.length; axis++) {
      if (tree.high(node, axis) < low[axis] || tree.low(node, axis) > high[axis]) {
        return 1;
      }
      inside &= tree.low(node, axis) >= low[axis] && tree.high(node, axis) <= high[axis];
    }
    if (!inside && !tree.isLeaf(node)) {
      return 1 + search(tree, 2 * node, keys, sink) + search(tree, 2 * node + 1, keys, sink);
    }
    for (int at = tree.from(node), to = tree.to(node); at < to; at++) {
      int record = tree.records[at];
      if (record != KdTree.GONE && (inside || matches(keys, record))) {
        sink.accept(record);
      }
    }
    return 1;
  }
}
