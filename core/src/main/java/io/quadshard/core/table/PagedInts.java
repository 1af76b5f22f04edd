package io.quadshard.core.table;

import java.util.Arrays;

/**
 * A growing array of ints in copy-on-write pages. It grows with no copying, and a snapshot costs
 * one reference for each page.
 */
public final class PagedInts {
  private static final int PAGE_SHIFT = 12;
  private static final int PAGE_LENGTH = 1 << PAGE_SHIFT;

  private final SnapshotCounter snapshots;

  /** The first page grows by doubling, as most tables of a cluster are small. */
  private int[][] pages = {new int[0]};

  /** For each page, how many snapshots had been taken when it was last written. */
  private int[] writtenAfter = new int[1];

  private int length;

  public PagedInts(SnapshotCounter snapshots) {
    this.snapshots = snapshots;
  }

  public int length() {
    return length;
  }

  /** Makes it at least so long. What is new is zero. */
  public void grow(int wanted) {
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
      pages[page] = new int[PAGE_LENGTH];
      writtenAfter[page] = snapshots.taken();
    }
  }

  public int get(int index) {
    return pages[index >>> PAGE_SHIFT][index & (PAGE_LENGTH - 1)];
  }

  public void set(int index, int value) {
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
  public PagedInts snapshot() {
    PagedInts snapshot = new PagedInts(snapshots);
    snapshot.pages = pages.clone();
    snapshot.length = length;
    return snapshot;
  }
}
