package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;

/**
 * Finkel and Bentley's optimized tree: the root of every subtree is its median record from west to
 * east, so no child holds more than half of it.
 *
 * <p>The median is selected, not sorted for, since the order within a bucket does not matter.
 * Coordinates are copied beside the slots, so that each pass reads memory in order.
 */
final class OptimizedBuild {
  private final NodeStore nodes;
  private final RecordTable table;
  private final int[] slots;
  private final double[] xs;
  private final double[] ys;

  /**
   * Random state that picks quickselect's pivots after the first. It never changes the tree's
   * shape.
   */
  private long dice;

  private OptimizedBuild(NodeStore nodes, RecordTable table, int[] slots) {
    this.nodes = nodes;
    this.table = table;
    this.slots = slots;
    xs = new double[slots.length];
    ys = new double[slots.length];
    for (int i = 0; i < slots.length; i++) {
      xs[i] = table.x(slots[i]);
      ys[i] = table.y(slots[i]);
    }
  }

  static int build(NodeStore nodes, RecordTable table, SlotList records) {
    int[] slots = records.toArray();
    if (slots.length <= nodes.bucketCapacity()) {
      return nodes.newBucket(slots, 0, slots.length);
    }
    Quadrant onward = slots.length < 2 ? null : Chain.arrange(table, slots);
    return onward == null
        ? new OptimizedBuild(nodes, table, slots).build(0, slots.length)
        : buildChain(nodes, slots, 0, slots.length, onward);
  }

  private static int buildChain(NodeStore nodes, int[] slots, int from, int to, Quadrant onward) {
    if (to - from <= nodes.bucketCapacity()) {
      return nodes.newBucket(slots, from, to);
    }
    int middle = (from + to) >>> 1;
    int node = nodes.newInner(slots[middle]);
    nodes.setSize(node, to - from);
    nodes.setChild(node, onward.conjugate(), buildChain(nodes, slots, from, middle, onward));
    nodes.setChild(node, onward, buildChain(nodes, slots, middle + 1, to, onward));
    return node;
  }

  private int build(int from, int to) {
    if (to - from <= nodes.bucketCapacity()) {
      return nodes.newBucket(slots, from, to);
    }
    int middle = (from + to) >>> 1;
    select(from, to, middle);
    int northWest = partition(ys, from, middle, middle);
    int northEast = partition(ys, middle + 1, to, middle);
    int node = nodes.newInner(slots[middle]);
    nodes.setSize(node, to - from);
    nodes.setChild(node, Quadrant.SW, build(from, northWest));
    nodes.setChild(node, Quadrant.NW, build(northWest, middle));
    nodes.setChild(node, Quadrant.SE, build(middle + 1, northEast));
    nodes.setChild(node, Quadrant.NE, build(northEast, to));
    return node;
  }

  /** Quickselect: puts at {@code rank} the record that belongs there from west to east. */
  private void select(int from, int to, int rank) {
    int low = from;
    int high = to;
    int guess = rank;
    while (true) {
      swap(guess, high - 1);
      int place = partition(xs, low, high - 1, high - 1);
      swap(place, high - 1);
      if (place == rank) {
        return;
      }
      if (place < rank) {
        low = place + 1;
      } else {
        high = place;
      }
      dice = dice * 6364136223846793005L + 1442695040888963407L;
      guess = low + (int) ((dice >>> 33) % (high - low));
    }
  }

  /**
   * Moves to the front the records that come before a pivot along one axis, and returns where the
   * rest start. The pivot lies outside the range.
   */
  private int partition(double[] axis, int from, int to, int pivot) {
    double limit = axis[pivot];
    int front = from;
    for (int i = from; i < to; i++) {
      boolean before = axis[i] == limit ? winsTie(axis, i, pivot) : axis[i] < limit;
      // Swapping every record costs less than a branch that cannot be predicted.
      swap(i, front);
      front += before ? 1 : 0;
    }
    return front;
  }

  /** The tie rule for one axis. Asking for the whole quadrant here slows rebuilds on a grid. */
  private boolean winsTie(double[] axis, int record, int pivot) {
    double[] across = axis == xs ? ys : xs;
    return across[record] == across[pivot]
        ? table.compareIds(slots[record], slots[pivot]) < 0
        : across[record] < across[pivot];
  }

  private void swap(int a, int b) {
    int slot = slots[a];
    slots[a] = slots[b];
    slots[b] = slot;
    double x = xs[a];
    xs[a] = xs[b];
    xs[b] = x;
    double y = ys[a];
    ys[a] = ys[b];
    ys[b] = y;
  }
}
