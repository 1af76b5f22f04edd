package io.quadshard.core.index;

import io.quadshard.core.table.PagedInts;
import io.quadshard.core.table.SnapshotCounter;

/**
 * An allocator of blocks of ints, all of one length, each named by its offset. The first int is
 * never used, so it is the size of an empty subtree.
 */
final class BlockPool {
  private final int blockLength;
  private final PagedInts ints;
  private int used = 1;
  private int firstFree;

  BlockPool(SnapshotCounter snapshots, int blockLength) {
    this(new PagedInts(snapshots), blockLength);
    ints.grow(used);
  }

  private BlockPool(PagedInts ints, int blockLength) {
    this.ints = ints;
    this.blockLength = blockLength;
  }

  BlockPool snapshot() {
    return new BlockPool(ints.snapshot(), blockLength);
  }

  int get(int at) {
    return ints.get(at);
  }

  void set(int at, int value) {
    ints.set(at, value);
  }

  double getDouble(int at) {
    return Double.longBitsToDouble(
        ((long) get(at) << Integer.SIZE) | Integer.toUnsignedLong(get(at + 1)));
  }

  void setDouble(int at, double value) {
    long bits = Double.doubleToRawLongBits(value);
    set(at, (int) (bits >>> Integer.SIZE));
    set(at + 1, (int) bits);
  }

  /** The offset of a block of zeros. */
  int take() {
    if (firstFree != 0) {
      int block = firstFree;
      firstFree = get(block);
      for (int at = block; at < block + blockLength; at++) {
        set(at, 0);
      }
      return block;
    }
    used += blockLength;
    ints.grow(used);
    return used - blockLength;
  }

  void free(int block) {
    set(block, firstFree);
    firstFree = block;
  }
}
