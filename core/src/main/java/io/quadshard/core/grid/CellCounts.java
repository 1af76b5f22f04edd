package io.quadshard.core.grid;

import io.quadshard.core.table.IdHash;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The number of records in each occupied cell of a grid, in a hash table with linear probing. */
public final class CellCounts {
  /** Marks an empty entry. No grid has this cell. */
  private static final long VACANT = Long.MIN_VALUE;

  private final Grid grid;
  private final int limit;

  /** The hash seed. It is unknown to writers, who could otherwise choose cells that collide. */
  private final long seed = new SplittableRandom().nextLong();

  /** Pairs of a cell and its count, at most half full. */
  private long[] pairs = vacant(16);

  private int size;

  /** Whoever adds to it should stop soon after it has more cells than {@code limit}. */
  public CellCounts(Grid grid, int limit) {
    this.grid = grid;
    this.limit = limit;
  }

  public Grid grid() {
    return grid;
  }

  public boolean isOverLimit() {
    return size > limit;
  }

  /** The number of records may be negative. */
  public void add(long cell, long records) {
    int at = place(cell);
    pairs[at + 1] += records;
    if (pairs[at] == VACANT) {
      pairs[at] = cell;
      if (4 * ++size > pairs.length) {
        grow();
      }
    }
  }

  public long get(long cell) {
    return pairs[place(cell) + 1];
  }

  /** The cells that have been added to, in no order. */
  public LongStream cells() {
    return IntStream.range(0, pairs.length / 2)
        .mapToLong(pair -> pairs[2 * pair])
        .filter(cell -> cell != VACANT);
  }

  /** The cells with this many records or more, in order. */
  public long[] atLeast(long records) {
    return cells().filter(cell -> get(cell) >= records).sorted().toArray();
  }

  private int place(long cell) {
    int mask = pairs.length - 2;
    int at = (int) IdHash.spread(cell ^ seed) & mask;
    while (pairs[at] != cell && pairs[at] != VACANT) {
      at = (at + 2) & mask;
    }
    return at;
  }

  private void grow() {
    long[] old = pairs;
    pairs = vacant(old.length);
    for (int from = 0; from < old.length; from += 2) {
      if (old[from] != VACANT) {
        System.arraycopy(old, from, pairs, place(old[from]), 2);
      }
    }
  }

  private static long[] vacant(int count) {
    long[] pairs = new long[2 * count];
    Arrays.setAll(pairs, at -> at % 2 == 0 ? VACANT : 0);
    return pairs;
  }
}
