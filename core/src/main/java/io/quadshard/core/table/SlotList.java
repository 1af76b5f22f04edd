package io.quadshard.core.table;

import java.util.Arrays;
import java.util.function.IntConsumer;

/** A growing list of slots. */
public final class SlotList {
  private int[] slots = new int[16];
  private int size;

  public void add(int slot) {
    if (size == slots.length) {
      slots = Arrays.copyOf(slots, 2 * size);
    }
    slots[size++] = slot;
  }

  public int get(int index) {
    return slots[index];
  }

  public int size() {
    return size;
  }

  public int[] toArray() {
    return Arrays.copyOf(slots, size);
  }

  public void forEach(IntConsumer action) {
    for (int i = 0; i < size; i++) {
      action.accept(slots[i]);
    }
  }
}
