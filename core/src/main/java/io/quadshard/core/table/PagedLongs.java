package io.quadshard.core.table;

import java.util.Arrays;

/**
 * A growing array of longs in copy-on-write pages. It grows with no copying, and a snapshot costs
 * one reference for each page. It is {@link PagedInts} for another primitive.
 */
final class PagedLongs {
  private static final int PAGE_SHIFT = 12;
  private static final int PAGE_LENGTH = 1 << PAGE_SHIFT;

  private final SnapshotCounter snapshots;

  /** The first page grows by doubling, as most tables of a cluster are small. */
  private long[][] pages = {new long[0]};

  /** For each page, how many snapshots had been taken when it was last written. */
  private int[] writtenAfter = new int[1];

  private int length;

  PagedLongs(SnapshotCounter snapshots) {
    this.snapshots = snapshots;
  }

  int length() {
    return length;
  }

  /** Makes it at least so long. What is new is zero. */
  void grow(int wanted) {
    if (length < Math.min(wanted, PAGE_LENGTH)) {
      length = Math.min(PAGE_LENGTH, Math.max(wanted, 2 * length));
      pages[0] = Arrays.copyOf(pages[0], length);
    }
    for (; length < wanted; length += PAGE_LENGTH) {
      int page = length >>> PAGE_SHIFT;
      if (page == pages.length) {
        pages = Arrays.copyOf(pages, 2 * page);
        writtenAfter = Arrays.copyOf(writtenAfter, 2 * page);
      }
      pages[page] = new long[PAGE_LENGTH];
      writtenAfter[page] = snapshots.taken();
    }
  }

  long get(int index) {
    return pages[index >>> PAGE_SHIFT][index & (PAGE_LENGTH - 1)];
  }

  void set(int index, long value) {
    int page = index >>> PAGE_SHIFT;
    if (writtenAfter[page] != snapshots.taken()) {
      writtenAfter[page] = snapshots.taken();
      if (snapshots.anyOpen()) {
        pages[page] = pages[page].clone();
      }
    }
    pages[page][index & (PAGE_LENGTH - 1)] = value;
  }

  /** For reading only, while the snapshot that it is part of is open. */
  PagedLongs snapshot() {
    PagedLongs snapshot = new PagedLongs(snapshots);
    snapshot.pages = pages.clone();
    snapshot.length = length;
    return snapshot;
  }
}
