package io.quadshard.core.table;

/**
 * The hash function for ids. Which group holds an id depends on it, so it is part of the data
 * format.
 */
public final class IdHash {
  private IdHash() {}

  /** FNV-1a, then a finalizer that spreads ids which differ only in their last byte. */
  public static long of(byte[] id, long seed) {
    long hash = 0xcbf29ce484222325L ^ seed;
    for (byte b : id) {
      hash = (hash ^ (b & 0xff)) * 0x100000001b3L;
    }
    return spread(hash);
  }

  /** Lets every bit of a value bear on every bit of the result. */
  public static long spread(long value) {
    long hash = (value ^ (value >>> 33)) * 0xff51afd7ed558ccdL;
    hash = (hash ^ (hash >>> 33)) * 0xc4ceb9fe1a85ec53L;
    return hash ^ (hash >>> 33);
  }
}
