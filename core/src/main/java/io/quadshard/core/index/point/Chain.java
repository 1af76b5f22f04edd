package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.RecordTable;
import org.jspecify.annotations.Nullable;

/**
 * A fast path of the optimized build, for a <em>chain</em>: records that each lie in the same
 * quadrant of the one before, as those on one line or at one position do. Their tree is binary, so
 * it is the deepest and the most often rebuilt; but a walk of it lists them nearly in order, and
 * one cheap sort then finds every median.
 */
final class Chain {
  private static final int SAMPLES = 16;

  private final RecordTable table;
  private final int[] slots;
  private final int[] scratch;

  private Chain(RecordTable table, int[] slots) {
    this.table = table;
    this.slots = slots;
    this.scratch = new int[slots.length / 2];
  }

  /**
   * If two or more records form a chain, sorts them from west to east and returns the quadrant in
   * which each lies of the one before. Otherwise returns null, and may have reordered them.
   */
  static @Nullable Quadrant arrange(RecordTable table, int[] slots) {
    Quadrant onward = eastward(table.quadrant(slots[0], slots[1]));
    int stride = Math.max(1, slots.length / SAMPLES);
    for (int i = stride; i < slots.length; i += stride) {
      if (eastward(table.quadrant(slots[i - stride], slots[i])) != onward) {
        return null;
      }
    }
    new Chain(table, slots).sort(0, slots.length);
    for (int i = 1; i < slots.length; i++) {
      if (table.quadrant(slots[i - 1], slots[i]) != onward) {
        return null;
      }
    }
    return onward;
  }

  private static Quadrant eastward(Quadrant quadrant) {
    return quadrant.isEast() ? quadrant : quadrant.conjugate();
  }

  /** Merge sort, which takes one comparison per record on input that is sorted or reversed. */
  private void sort(int from, int to) {
    if (to - from < 2) {
      return;
    }
    int middle = (from + to) >>> 1;
    sort(from, middle);
    sort(middle, to);
    if (isWestOf(slots[middle - 1], slots[middle])) {
      return;
    }
    int leftCount = middle - from;
    System.arraycopy(slots, from, scratch, 0, leftCount);
    if (isWestOf(slots[to - 1], slots[from])) {
      System.arraycopy(slots, middle, slots, from, to - middle);
      System.arraycopy(scratch, 0, slots, to - leftCount, leftCount);
      return;
    }
    for (int left = 0, right = middle, out = from; left < leftCount; out++) {
      boolean takeLeft = right == to || isWestOf(scratch[left], slots[right]);
      slots[out] = takeLeft ? scratch[left++] : slots[right++];
    }
  }

  private boolean isWestOf(int slot, int other) {
    return table.quadrant(slot, other).isEast();
  }
}
