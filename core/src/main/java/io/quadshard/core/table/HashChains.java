package io.quadshard.core.table;

import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * A secondary index from a hash to the slots that have it, for many slots with one hash too. Each
 * hash heads a doubly linked list, so a slot is added or removed in constant time. It is in
 * copy-on-write pages, and shares its table's snapshots.
 */
public final class HashChains {
  // A bucket is three ints, as is a slot's link. A hash of zero marks either as unused.
  private static final int WIDTH = 3;
  private static final int HASH = 0;
  private static final int FIRST = 1;
  private static final int COUNT = 2;
  private static final int NEXT = 1;
  private static final int PREVIOUS = 2;

  private static final int LEAST_BUCKETS = 16;

  private final SnapshotCounter snapshots;
  private final PagedInts links;

  /** Open addressing. A bucket whose list is empty stays until the next resize. */
  private PagedInts buckets;

  private int capacity;
  private int usedBuckets;
  private int liveBuckets;

  public HashChains(RecordTable table) {
    snapshots = table.snapshots();
    links = new PagedInts(snapshots);
    buckets = new PagedInts(snapshots);
    resize();
  }

  private HashChains(HashChains live) {
    snapshots = live.snapshots;
    links = live.links.snapshot();
    buckets = live.buckets.snapshot();
    capacity = live.capacity;
  }

  /**
   * For reading only, while a snapshot of the table that was taken since the last change is open.
   */
  public HashChains snapshot() {
    return new HashChains(this);
  }

  /** The slot must not be in it. */
  public void add(int slot, long hash) {
    if (4 * usedBuckets >= 3 * capacity) {
      resize();
    }
    int key = shortened(hash);
    int bucket = bucketOf(key);
    int count = buckets.get(bucket + COUNT);
    int first = count == 0 ? RecordTable.NONE : buckets.get(bucket + FIRST);
    usedBuckets += buckets.get(bucket + HASH) == 0 ? 1 : 0;
    liveBuckets += count == 0 ? 1 : 0;
    links.grow(WIDTH * (slot + 1));
    set(links, WIDTH * slot, key, first, RecordTable.NONE);
    if (first != RecordTable.NONE) {
      links.set(WIDTH * first + PREVIOUS, slot);
    }
    set(buckets, bucket, key, slot, count + 1);
  }

  /** Does nothing if the slot is not in it. */
  public void remove(int slot) {
    if (keyOf(slot) == 0) {
      return;
    }
    int bucket = bucketOf(keyOf(slot));
    int next = links.get(WIDTH * slot + NEXT);
    int previous = links.get(WIDTH * slot + PREVIOUS);
    if (previous == RecordTable.NONE) {
      buckets.set(bucket + FIRST, next);
    } else {
      links.set(WIDTH * previous + NEXT, next);
    }
    if (next != RecordTable.NONE) {
      links.set(WIDTH * next + PREVIOUS, previous);
    }
    links.set(WIDTH * slot + HASH, 0);
    buckets.set(bucket + COUNT, buckets.get(bucket + COUNT) - 1);
    liveBuckets -= buckets.get(bucket + COUNT) == 0 ? 1 : 0;
  }

  /** How many slots {@link #forEach} would give. */
  public int count(List<Long> hashes) {
    return keys(hashes).map(key -> buckets.get(bucketOf(key) + COUNT)).sum();
  }

  /**
   * Gives each slot that has one of the hashes once, and perhaps a few others, until {@code sink}
   * returns false.
   */
  public void forEach(List<Long> hashes, IntPredicate sink) {
    for (int key : keys(hashes).toArray()) {
      int bucket = bucketOf(key);
      int slot = buckets.get(bucket + FIRST);
      for (int left = buckets.get(bucket + COUNT); left > 0; left--) {
        if (!sink.test(slot)) {
          return;
        }
        slot = links.get(WIDTH * slot + NEXT);
      }
    }
  }

  private static IntStream keys(List<Long> hashes) {
    return hashes.stream().mapToInt(HashChains::shortened).distinct();
  }

  private static int shortened(long hash) {
    return (int) hash == 0 ? 1 : (int) hash;
  }

  private int keyOf(int slot) {
    return WIDTH * (slot + 1) <= links.length() ? links.get(WIDTH * slot + HASH) : 0;
  }

  /** The offset of a key's bucket, or of the unused one that it would take. */
  private int bucketOf(int key) {
    int at = key & (capacity - 1);
    for (int found; (found = buckets.get(WIDTH * at + HASH)) != 0 && found != key; ) {
      at = (at + 1) & (capacity - 1);
    }
    return WIDTH * at;
  }

  private void resize() {
    PagedInts old = buckets;
    int end = WIDTH * capacity;
    capacity = Math.max(LEAST_BUCKETS, 4 * Integer.highestOneBit(liveBuckets));
    buckets = new PagedInts(snapshots);
    buckets.grow(WIDTH * capacity);
    usedBuckets = liveBuckets;
    for (int at = 0; at < end; at += WIDTH) {
      if (old.get(at + COUNT) > 0) {
        set(buckets, bucketOf(old.get(at)), old.get(at), old.get(at + FIRST), old.get(at + COUNT));
      }
    }
  }

  private static void set(PagedInts ints, int at, int first, int second, int third) {
    ints.set(at, first);
    ints.set(at + 1, second);
    ints.set(at + 2, third);
  }
}
