package io.quadshard.core.index;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.SlotList;
import java.util.Arrays;

/**
 * The nodes of a quad tree, in two int arrays. A subtree is named by one int: zero is empty, a
 * positive number is the offset of an inner node, and a negative one that of a bucket, negated.
 */
final class Nodes {
  static final int EMPTY = 0;

  // An inner node: its record, its subtree's size, its wear, and four children.
  private static final int SIZE = 1;
  private static final int WEAR = 2;
  private static final int CHILDREN = 3;

  private final int bucketCapacity;
  private final Pool inner = new Pool(CHILDREN + 4);

  // A bucket: its size, then its records.
  private final Pool buckets;

  Nodes(int bucketCapacity) {
    this.bucketCapacity = bucketCapacity;
    this.buckets = new Pool(1 + bucketCapacity);
  }

  static boolean isInner(int node) {
    return node > 0;
  }

  int bucketCapacity() {
    return bucketCapacity;
  }

  /** The number of records in a subtree. */
  int size(int node) {
    return node > 0 ? inner.ints[node + SIZE] : buckets.ints[-node];
  }

  int newInner(int slot) {
    int node = inner.take();
    setRecord(node, slot);
    setSize(node, 1);
    return node;
  }

  int record(int node) {
    return inner.ints[node];
  }

  void setRecord(int node, int slot) {
    inner.ints[node] = slot;
  }

  void setSize(int node, int size) {
    inner.ints[node + SIZE] = size;
  }

  /** Adds to the work spent on replacing this node's record, and returns the total. */
  int addWear(int node, int work) {
    inner.ints[node + WEAR] += work;
    return inner.ints[node + WEAR];
  }

  int child(int node, Quadrant quadrant) {
    return inner.ints[node + CHILDREN + quadrant.index()];
  }

  void setChild(int node, Quadrant quadrant, int child) {
    inner.ints[node + CHILDREN + quadrant.index()] = child;
  }

  int bucketRecord(int bucket, int index) {
    return buckets.ints[-bucket + 1 + index];
  }

  /** A bucket of a range of slots that fits in one, or {@link #EMPTY} for an empty range. */
  int newBucket(int[] slots, int from, int to) {
    if (from == to) {
      return EMPTY;
    }
    int at = buckets.take();
    buckets.ints[at] = to - from;
    System.arraycopy(slots, from, buckets.ints, at + 1, to - from);
    return -at;
  }

  /** Adds to a bucket that has room, or to a new one in place of {@link #EMPTY}; returns it. */
  int addToBucket(int bucket, int slot) {
    int at = bucket == EMPTY ? buckets.take() : -bucket;
    int size = ++buckets.ints[at];
    buckets.ints[at + size] = slot;
    return -at;
  }

  /** Moves the last record into the gap; returns the bucket, or {@link #EMPTY} if none is left. */
  int removeFromBucket(int bucket, int index) {
    int size = buckets.ints[-bucket]--;
    buckets.ints[-bucket + 1 + index] = buckets.ints[-bucket + size];
    if (size > 1) {
      return bucket;
    }
    buckets.free(-bucket);
    return EMPTY;
  }

  /** Frees one inner node, and not its children. */
  void freeInner(int node) {
    inner.free(node);
  }

  /**
   * Frees a subtree and lists its records. If they are a {@link Chain}, the order is west to east
   * but for the order within each bucket.
   */
  void dissolve(int node, SlotList into) {
    if (isInner(node)) {
      dissolve(child(node, Quadrant.SW), into);
      dissolve(child(node, Quadrant.NW), into);
      into.add(record(node));
      dissolve(child(node, Quadrant.SE), into);
      dissolve(child(node, Quadrant.NE), into);
      inner.free(node);
    } else if (node != EMPTY) {
      for (int i = 0; i < size(node); i++) {
        into.add(bucketRecord(node, i));
      }
      buckets.free(-node);
    }
  }

  /** Blocks of equal length. The first int is never used, so it is the size of an empty subtree. */
  private static final class Pool {
    private final int blockLength;
    private int[] ints = new int[1];
    private int used = 1;
    private int firstFree;

    Pool(int blockLength) {
      this.blockLength = blockLength;
    }

    /** The offset of a block of zeros. */
    int take() {
      if (firstFree != 0) {
        int block = firstFree;
        firstFree = ints[block];
        Arrays.fill(ints, block, block + blockLength, 0);
        return block;
      }
      if (used + blockLength > ints.length) {
        ints = Arrays.copyOf(ints, used + used / 4 + 4 * blockLength);
      }
      used += blockLength;
      return used - blockLength;
    }

    void free(int block) {
      ints[block] = firstFree;
      firstFree = block;
    }
  }
}
