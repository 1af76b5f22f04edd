package io.quadshard.core.table;

import java.util.Arrays;

/**
 * Four numbers for each slot, side by side so that one cache miss finds them all. They are in
 * pages, so a large table grows with no copying and has at most one page to spare.
 */
final class Rows {
  static final int X = 0;
  static final int Y = 1;
  static final int VERSION = 2;
  static final int ADDRESS = 3;

  private static final int COLUMNS = 4;
  private static final int PAGE_SHIFT = 10;
  private static final int PAGE_ROWS = 1 << PAGE_SHIFT;

  /** The first grows by doubling, as most tables of a cluster are small. */
  private long[][] pages = {new long[0]};

  private int size;

  int size() {
    return size;
  }

  /** Returns the new row's slot. */
  int add() {
    int page = size >>> PAGE_SHIFT;
    if (page == pages.length) {
      pages = Arrays.copyOf(pages, 2 * page);
    }
    if (page == 0 && pages[0].length == size * COLUMNS) {
      pages[0] = Arrays.copyOf(pages[0], COLUMNS * Math.max(8, 2 * size));
    } else if (size % PAGE_ROWS == 0) {
      pages[page] = new long[COLUMNS * PAGE_ROWS];
    }
    return size++;
  }

  long get(int slot, int column) {
    return pages[slot >>> PAGE_SHIFT][(slot & (PAGE_ROWS - 1)) * COLUMNS + column];
  }

  void set(int slot, int column, long value) {
    pages[slot >>> PAGE_SHIFT][(slot & (PAGE_ROWS - 1)) * COLUMNS + column] = value;
  }
}
