package io.quadshard.core.map;

import io.quadshard.core.table.IdHash;

/**
 * A part of a collection's id table: the ids of one family whose hashes lie in a range. A slice
 * never changes. To be split or moved, it gives way to slices with new ids.
 *
 * @param from the first hash of the range
 * @param to the hash after its last
 */
public record Slice(int id, int family, long from, long to, int group) {
  /** Past every hash. */
  public static final long END = 1L << Integer.SIZE;

  /**
   * The hash that ranges are of. It shares no bits with the one that picks an id's chain in {@link
   * io.quadshard.core.table.IdIndex}, so a narrow slice still uses all chains.
   */
  public static long hash(byte[] id, long seed) {
    return IdHash.of(id, seed) >>> Integer.SIZE;
  }

  public boolean isWholeFamily() {
    return from == 0 && to == END;
  }

  /** Whether an id of this family is in the range. */
  public boolean holds(byte[] id, long seed) {
    return isWholeFamily() || holds(hash(id, seed));
  }

  boolean holds(long hash) {
    return hash >= from && hash < to;
  }

  /**
   * Whether it has every id of another slice. Slices never merge, so that is true of each one's
   * predecessors.
   */
  public boolean covers(Slice other) {
    return family == other.family && from <= other.from && to >= other.to;
  }
}
