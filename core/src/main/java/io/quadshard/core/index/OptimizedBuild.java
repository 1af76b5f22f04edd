package io.quadshard.core.index;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.Arrays;

/**
 * Finkel and Bentley's optimized tree: the root of every subtree is its median record from west to
 * east, so no child holds more than half of it.
 *
 * <p>Records are sorted once along each axis, and the recursion then compares only ranks.
 */
final class OptimizedBuild {
  private final Nodes nodes;

  /** The records from west to east; a record's place here is its x rank. */
  private final int[] slots;

  private final int[] yRank;

  /** X ranks, regrouped by subtree, and ascending within each. */
  private final int[] order;

  private final int[] scratch;

  private OptimizedBuild(Nodes nodes, RecordTable table, int[] slots) {
    this.nodes = nodes;
    this.slots = slots;
    int count = slots.length;
    scratch = new int[count];
    yRank = new int[count];
    order = new int[count];
    sort(slots, 0, count, (a, b) -> table.quadrant(a, b).isEast());
    Arrays.setAll(order, rank -> rank);
    sort(order, 0, count, (a, b) -> table.quadrant(slots[a], slots[b]).isNorth());
    for (int rank = 0; rank < count; rank++) {
      yRank[order[rank]] = rank;
    }
    Arrays.setAll(order, rank -> rank);
  }

  static int build(Nodes nodes, RecordTable table, SlotList slots) {
    return new OptimizedBuild(nodes, table, slots.toArray()).build(0, slots.size());
  }

  private int build(int from, int to) {
    if (to - from <= nodes.bucketCapacity()) {
      int bucket = Nodes.EMPTY;
      for (int i = from; i < to; i++) {
        bucket = nodes.addToBucket(bucket, slots[order[i]]);
      }
      return bucket;
    }
    int middle = (from + to) >>> 1;
    int median = order[middle];
    int northWest = southFirst(from, middle, yRank[median]);
    int northEast = southFirst(middle + 1, to, yRank[median]);
    int node = nodes.newInner(slots[median]);
    nodes.setSize(node, to - from);
    nodes.setChild(node, Quadrant.SW, build(from, northWest));
    nodes.setChild(node, Quadrant.NW, build(northWest, middle));
    nodes.setChild(node, Quadrant.SE, build(middle + 1, northEast));
    nodes.setChild(node, Quadrant.NE, build(northEast, to));
    return node;
  }

  /** A stable partition; returns where the northern part starts. */
  private int southFirst(int from, int to, int pivotRank) {
    int south = from;
    int north = 0;
    for (int i = from; i < to; i++) {
      if (yRank[order[i]] < pivotRank) {
        order[south++] = order[i];
      } else {
        scratch[north++] = order[i];
      }
    }
    System.arraycopy(scratch, 0, order, south, north);
    return south;
  }

  private interface Order {
    boolean isBefore(int a, int b);
  }

  /** Merge sort, which takes one comparison per record on input that is sorted or reversed. */
  private void sort(int[] values, int from, int to, Order by) {
    if (to - from < 2) {
      return;
    }
    int middle = (from + to) >>> 1;
    sort(values, from, middle, by);
    sort(values, middle, to, by);
    if (by.isBefore(values[middle - 1], values[middle])) {
      return;
    }
    int leftCount = middle - from;
    System.arraycopy(values, from, scratch, 0, leftCount);
    if (by.isBefore(values[to - 1], values[from])) {
      System.arraycopy(values, middle, values, from, to - middle);
      System.arraycopy(scratch, 0, values, to - leftCount, leftCount);
      return;
    }
    for (int left = 0, right = middle, out = from; left < leftCount; out++) {
      boolean takeLeft = right == to || by.isBefore(scratch[left], values[right]);
      values[out] = takeLeft ? scratch[left++] : values[right++];
    }
  }
}
