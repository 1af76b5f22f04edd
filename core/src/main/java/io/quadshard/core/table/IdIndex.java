package io.quadshard.core.table;

import java.util.Arrays;

/** Finds a table's records by id: open addressing with linear probing, at most two-thirds full. */
public final class IdIndex {
  private final RecordTable table;
  private final long seed;

  /** A slot plus one; zero is an empty place. */
  private int[] places = new int[16];

  private int size;

  /** The seed should be secret, so that nobody can choose ids that collide. */
  public IdIndex(RecordTable table, long seed) {
    this.table = table;
    this.seed = seed;
  }

  /** The record's slot, or {@link RecordTable#NONE}. */
  public int find(byte[] id) {
    for (int at = home(id); places[at] != 0; at = next(at)) {
      if (table.hasId(places[at] - 1, id)) {
        return places[at] - 1;
      }
    }
    return RecordTable.NONE;
  }

  /** Adds a record whose id is not yet here. */
  public void add(int slot) {
    if (3L * ++size > 2L * places.length) {
      int[] old = places;
      places = new int[2 * old.length];
      Arrays.stream(old).filter(place -> place != 0).forEach(place -> place(place - 1));
    }
    place(slot);
  }

  /** Removes a record, which must still be in the table. */
  public void remove(int slot) {
    int gap = home(table.id(slot));
    while (places[gap] != slot + 1) {
      gap = next(gap);
    }
    // Pull back each later entry that a probe could no longer reach across the gap.
    int mask = places.length - 1;
    for (int at = next(gap); places[at] != 0; at = next(at)) {
      if (((at - home(table.id(places[at] - 1))) & mask) >= ((at - gap) & mask)) {
        places[gap] = places[at];
        gap = at;
      }
    }
    places[gap] = 0;
    size--;
  }

  private void place(int slot) {
    int at = home(table.id(slot));
    while (places[at] != 0) {
      at = next(at);
    }
    places[at] = slot + 1;
  }

  private int home(byte[] id) {
    return (int) IdHash.of(id, seed) & (places.length - 1);
  }

  private int next(int at) {
    return (at + 1) & (places.length - 1);
  }
}
