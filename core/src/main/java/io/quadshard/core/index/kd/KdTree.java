package io.quadshard.core.index.kd;

import io.quadshard.core.table.RecordTable;
import org.jspecify.annotations.Nullable;

/**
 * A k-d* tree: records are only at the leaves, so deleting one disturbs no other. The discriminator
 * is the depth modulo k, and every cut is at the median.
 *
 * <p>That shape needs no pointers. The root is node 1, the sons of n are 2n and 2n + 1, and a
 * node's records are a range of one array. Each node keeps a count and a box round its records.
 * Where Willard frees a deleted leaf and its father, here their counts fall, and searches skip what
 * is empty. The space comes back at the tree's next merge.
 */
final class KdTree {
  static final int ROOT = 1;

  /** The tombstone that takes a deleted record's place. */
  static final int GONE = RecordTable.NONE;

  private static final int[] NO_INTS = {};
  private static final double[] NO_DOUBLES = {};

  /** As Willard counts it, with a leaf for each record that the tree began with. */
  final int height;

  /** The depth of the leaves. */
  final int levels;

  int[] records;

  /** How much of {@link #records} is used. */
  int length;

  /** Present while the tree is "partially constructed". */
  @Nullable IncrementalBuild merge;

  /** Present while the tree is "aging": the one that is being built to replace it. */
  @Nullable KdTree heir;

  private final int dimensions;
  private int[] counts;
  private double[] boxes;

  /** Whether a snapshot shares the records and counts, so that a deletion must copy them first. */
  private boolean shared;

  KdTree(int dimensions, int capacity, int leafRecords) {
    this.dimensions = dimensions;
    this.height = ceilLog2(capacity);
    this.levels = ceilLog2((capacity + leafRecords - 1) / leafRecords);
    this.records = new int[capacity];
    this.counts = new int[2 << levels];
    this.boxes = new double[2 * dimensions * counts.length];
  }

  private KdTree(KdTree live) {
    this.dimensions = live.dimensions;
    this.height = live.height;
    this.levels = live.levels;
    this.records = live.records;
    this.length = live.length;
    this.counts = live.counts;
    this.boxes = live.boxes;
  }

  /** A complete tree as it is now, for reading only. */
  KdTree snapshot() {
    shared = true;
    return new KdTree(this);
  }

  static int ceilLog2(int n) {
    return n <= 1 ? 0 : Integer.SIZE - Integer.numberOfLeadingZeros(n - 1);
  }

  static int depth(int node) {
    return Integer.SIZE - 1 - Integer.numberOfLeadingZeros(node);
  }

  int firstLeaf() {
    return 1 << levels;
  }

  boolean isLeaf(int node) {
    return node >= firstLeaf();
  }

  /** Where a node's range of {@link #records} starts. */
  int from(int node) {
    return edge(node, 0);
  }

  int to(int node) {
    return edge(node, 1);
  }

  private int edge(int node, int side) {
    return (int) (((long) (node - Integer.highestOneBit(node) + side) * length) >> depth(node));
  }

  int size(int node) {
    return counts[node];
  }

  /** The records that the tree holds, or will when it is complete. */
  int size() {
    return merge == null ? counts[ROOT] : merge.size();
  }

  double low(int node, int axis) {
    return boxes[2 * (node * dimensions + axis)];
  }

  double high(int node, int axis) {
    return boxes[2 * (node * dimensions + axis) + 1];
  }

  /** Counts one more record in a leaf, given its coordinates from an offset on. */
  void include(int leaf, double[] coordinates, int offset) {
    for (int axis = 0; axis < dimensions; axis++) {
      widen(leaf, axis, coordinates[offset + axis], coordinates[offset + axis]);
    }
    counts[leaf]++;
  }

  /** Gives an inner node the counts and boxes of its sons. */
  void sum(int node) {
    counts[node] = 0;
    for (int son = 2 * node; son <= 2 * node + 1; son++) {
      for (int axis = 0; axis < dimensions && counts[son] > 0; axis++) {
        widen(node, axis, low(son, axis), high(son, axis));
      }
      counts[node] += counts[son];
    }
  }

  private void widen(int node, int axis, double low, double high) {
    int at = 2 * (node * dimensions + axis);
    if (counts[node] == 0 || low < boxes[at]) {
      boxes[at] = low;
    }
    if (counts[node] == 0 || high > boxes[at + 1]) {
      boxes[at + 1] = high;
    }
  }

  /** Deletes a record from its leaf, and returns the number of nodes that it touched. */
  int delete(int leaf, int record) {
    if (shared) {
      records = records.clone();
      counts = counts.clone();
      shared = false;
    }
    int at = from(leaf);
    while (records[at] != record) {
      at++;
    }
    records[at] = GONE;
    for (int node = leaf; node >= ROOT; node /= 2) {
      counts[node]--;
    }
    return levels + 1;
  }

  /** Frees the tree's memory at once, since the dictionary may refer to it for long. */
  void retire() {
    records = NO_INTS;
    counts = NO_INTS;
    boxes = NO_DOUBLES;
    merge = null;
    heir = null;
  }

  boolean isRetired() {
    return counts.length == 0;
  }
}
