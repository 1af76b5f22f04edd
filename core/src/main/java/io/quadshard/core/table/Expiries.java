package io.quadshard.core.table;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * The expiry time of each slot's record. Above the times is a tree in which each entry holds the
 * earliest of the 16 below it, so finding what has expired costs in proportion to it, and a renewal
 * costs no search. It takes no memory until a record has an expiry.
 */
public final class Expiries {
  /** The expiry of a record that has none. */
  public static final long NEVER = 0;

  private static final int SHIFT = 4;
  private static final int FAN_OUT = 1 << SHIFT;
  private static final long LATEST = Long.MAX_VALUE;

  /** The tree's levels. The first has a time for each slot, and the last is one block of 16. */
  private PagedLongs[] levels;

  private final SnapshotCounter snapshots;

  /** The slots that the levels have room for. */
  private int slots = FAN_OUT;

  Expiries(SnapshotCounter snapshots) {
    this.snapshots = snapshots;
    this.levels = new PagedLongs[] {unset(FAN_OUT)};
  }

  Expiries snapshot() {
    Expiries snapshot = new Expiries(snapshots);
    snapshot.levels = Arrays.stream(levels).map(PagedLongs::snapshot).toArray(PagedLongs[]::new);
    snapshot.slots = slots;
    return snapshot;
  }

  public long of(int slot) {
    long time = slot < slots ? levels[0].get(slot) : LATEST;
    return time == LATEST ? NEVER : time;
  }

  /** A record is gone from its expiry on. */
  public static boolean isPast(long expiry, long now) {
    return expiry != NEVER && expiry <= now;
  }

  public boolean isExpired(int slot, long now) {
    return isPast(of(slot), now);
  }

  public boolean anyExpired(long now) {
    return earliest() <= now;
  }

  /** {@link Long#MAX_VALUE} if no record has an expiry. */
  public long earliest() {
    return earliest(levels[levels.length - 1], 0);
  }

  void set(int slot, long expiry) {
    if (expiry == of(slot)) {
      return;
    }
    if (slot >= slots) {
      grow(slot + slot / 4 + 1);
    }
    long time = expiry == NEVER ? LATEST : expiry;
    for (int level = 0, at = slot;
        level < levels.length && levels[level].get(at) != time;
        level++) {
      levels[level].set(at, time);
      at >>= SHIFT;
      time = earliest(levels[level], at);
    }
  }

  /** Gives each expired slot to {@code sink}, and returns false once that does. */
  public boolean forEachExpired(long now, IntPredicate sink) {
    return visit(levels.length - 1, 0, now, sink);
  }

  /** How many records have expired, counting no further than {@code most}. */
  public int countExpired(long now, int most) {
    int[] count = {0};
    forEachExpired(now, slot -> ++count[0] < most);
    return count[0];
  }

  private boolean visit(int level, int block, long now, IntPredicate sink) {
    for (int at = block << SHIFT; at < (block + 1) << SHIFT; at++) {
      if (levels[level].get(at) <= now
          && !(level == 0 ? sink.test(at) : visit(level - 1, at, now, sink))) {
        return false;
      }
    }
    return true;
  }

  private void grow(int wanted) {
    PagedLongs below = unset(wanted);
    for (int slot = 0; slot < slots; slot++) {
      below.set(slot, levels[0].get(slot));
    }
    slots = wholeBlocks(wanted);
    List<PagedLongs> grown = new ArrayList<>(List.of(below));
    for (int blocks = slots >> SHIFT; blocks > 1; blocks = wholeBlocks(blocks) >> SHIFT) {
      PagedLongs above = unset(blocks);
      for (int at = 0; at < blocks; at++) {
        above.set(at, earliest(below, at));
      }
      grown.add(above);
      below = above;
    }
    levels = grown.toArray(PagedLongs[]::new);
  }

  private static int wholeBlocks(int times) {
    return (times + FAN_OUT - 1) & -FAN_OUT;
  }

  /** Whole blocks with room for so many times, all unset. */
  private PagedLongs unset(int times) {
    PagedLongs level = new PagedLongs(snapshots);
    level.grow(wholeBlocks(times));
    for (int at = 0; at < wholeBlocks(times); at++) {
      level.set(at, LATEST);
    }
    return level;
  }

  private static long earliest(PagedLongs level, int block) {
    long earliest = LATEST;
    for (int at = block << SHIFT; at < (block + 1) << SHIFT; at++) {
      earliest = Math.min(earliest, level.get(at));
    }
    return earliest;
  }
}
