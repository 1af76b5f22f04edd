package io.quadshard.core.index;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.List;

/**
 * The nodes of a quad tree, in two int arrays. A subtree is named by one int: zero is empty, a
 * positive number is the offset of an inner node, and a negative one that of a bucket, negated.
 */
public final class NodeStore {
  public static final int EMPTY = Tree.EMPTY;

  /**
   * The quadrants as a {@link Tree}'s branches. For records at one position, this is the order of
   * their ids.
   */
  public static final List<Quadrant> BRANCHES =
      List.of(Quadrant.SW, Quadrant.NW, Quadrant.SE, Quadrant.NE);

  // An inner node: its record, its subtree's size, a mark, four children, and the record's
  // position, which saves a descent a cache miss at each level.
  private static final int SIZE = 1;
  private static final int MARK = 2;
  private static final int CHILDREN = 3;
  private static final int X = CHILDREN + 4;
  private static final int Y = X + 2;

  private final RecordTable table;
  private final int bucketCapacity;
  private final BlockPool inner;

  // A bucket: its size, then its records.
  private final BlockPool buckets;

  public NodeStore(RecordTable table, int bucketCapacity) {
    this.table = table;
    this.bucketCapacity = bucketCapacity;
    this.inner = new BlockPool(table.snapshots(), Y + 2);
    this.buckets = new BlockPool(table.snapshots(), 1 + bucketCapacity);
  }

  /** A snapshot, for reading only, over the table's snapshot of the same instant. */
  NodeStore(NodeStore live, RecordTable snapshot) {
    this.table = snapshot;
    this.bucketCapacity = live.bucketCapacity;
    this.inner = live.inner.snapshot();
    this.buckets = live.buckets.snapshot();
  }

  public static boolean isInner(int node) {
    return node > 0;
  }

  public int bucketCapacity() {
    return bucketCapacity;
  }

  /** The number of records in a subtree. */
  public int size(int node) {
    return node > 0 ? inner.get(node + SIZE) : buckets.get(-node);
  }

  public int newInner(int slot) {
    int node = inner.take();
    setRecord(node, slot);
    setSize(node, 1);
    return node;
  }

  public int record(int node) {
    return inner.get(node);
  }

  public void setRecord(int node, int slot) {
    inner.set(node, slot);
    inner.setDouble(node + X, table.x(slot));
    inner.setDouble(node + Y, table.y(slot));
  }

  /** Where an inner node's record was when it was set. */
  public double x(int node) {
    return inner.getDouble(node + X);
  }

  public double y(int node) {
    return inner.getDouble(node + Y);
  }

  /** Where a record would lie at (x, y), with an inner node's record as the pivot. */
  public Quadrant quadrant(int node, int slot, double x, double y) {
    return x == x(node) && y == y(node)
        ? table.quadrant(record(node), slot, x, y)
        : Quadrant.ofDistinct(x(node), y(node), x, y);
  }

  public void setSize(int node, int size) {
    inner.set(node + SIZE, size);
  }

  /** A number that each kind of tree keeps for its own use; zero in a new node. */
  public int mark(int node) {
    return inner.get(node + MARK);
  }

  public void setMark(int node, int mark) {
    inner.set(node + MARK, mark);
  }

  public int child(int node, Quadrant quadrant) {
    return inner.get(node + CHILDREN + quadrant.index());
  }

  /**
   * The child that holds a point, if that is on neither axis. It has no branch that depends on the
   * node, so the processor can go on while the node is fetched.
   */
  public int childToward(int node, double x, double y) {
    int west = (int) (Double.doubleToRawLongBits(x - x(node)) >>> (Long.SIZE - 1));
    int south = (int) (Double.doubleToRawLongBits(y - y(node)) >>> (Long.SIZE - 1));
    // NE, NW, SW and SE are 0 to 3.
    return inner.get(node + CHILDREN + 2 * south + (west ^ south));
  }

  public void setChild(int node, Quadrant quadrant, int child) {
    inner.set(node + CHILDREN + quadrant.index(), child);
  }

  public int bucketRecord(int bucket, int index) {
    return buckets.get(-bucket + 1 + index);
  }

  /** A bucket of a range of slots that fits in one, or {@link #EMPTY} for an empty range. */
  public int newBucket(int[] slots, int from, int to) {
    if (from == to) {
      return EMPTY;
    }
    int at = buckets.take();
    buckets.set(at, to - from);
    for (int i = from; i < to; i++) {
      buckets.set(at + 1 + i - from, slots[i]);
    }
    return -at;
  }

  /** Adds to a bucket that has room, or to a new one in place of {@link #EMPTY}; returns it. */
  public int addToBucket(int bucket, int slot) {
    int at = bucket == EMPTY ? buckets.take() : -bucket;
    int size = buckets.get(at) + 1;
    buckets.set(at, size);
    buckets.set(at + size, slot);
    return -at;
  }

  /** Moves the last record into the gap; returns the bucket, or {@link #EMPTY} if none is left. */
  public int removeFromBucket(int bucket, int index) {
    int size = buckets.get(-bucket);
    buckets.set(-bucket, size - 1);
    buckets.set(-bucket + 1 + index, buckets.get(-bucket + size));
    if (size > 1) {
      return bucket;
    }
    buckets.free(-bucket);
    return EMPTY;
  }

  /** The place of a slot in a bucket, which must hold it. */
  public int placeInBucket(int bucket, int slot) {
    for (int i = 0; i < size(bucket); i++) {
      if (bucketRecord(bucket, i) == slot) {
        return i;
      }
    }
    throw new IllegalArgumentException("slot " + slot + " is not in the tree");
  }

  /** The slot in a bucket that has a key, or {@link RecordTable#NONE}. */
  public int findInBucket(int bucket, Key key) {
    for (int i = 0; i < size(bucket); i++) {
      if (table.hasKey(bucketRecord(bucket, i), key)) {
        return bucketRecord(bucket, i);
      }
    }
    return RecordTable.NONE;
  }

  /** Frees one inner node, and not its children. */
  public void freeInner(int node) {
    inner.free(node);
  }

  /** Frees a bucket, if there is one, and lists its records. */
  public void freeBucket(int bucket, SlotList into) {
    if (bucket != EMPTY) {
      for (int i = 0; i < size(bucket); i++) {
        into.add(bucketRecord(bucket, i));
      }
      buckets.free(-bucket);
    }
  }
}
