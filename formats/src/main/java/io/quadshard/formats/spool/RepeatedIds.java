package io.quadshard.formats.spool;

import io.quadshard.formats.text.TempFile;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * A counter of the rows whose id came before. It needs little memory: each id's 64-bit hash goes to
 * one of many files, and each file is then counted alone.
 */
final class RepeatedIds implements Closeable {
  private static final int PARTS = 64;

  private final Map<Integer, TempFile> parts = new HashMap<>();
  private final long[] sizes = new long[PARTS];

  /** FNV-1a, and then a mix that spreads it over all bits. It is never zero. */
  static long hash(String id) {
    long hash = 0xcbf29ce484222325L;
    for (int i = 0; i < id.length(); i++) {
      hash = (hash ^ id.charAt(i)) * 0x100000001b3L;
    }
    hash = (hash ^ (hash >>> 32)) * 0x9e3779b97f4a7c15L;
    hash ^= hash >>> 29;
    return hash == 0 ? 1 : hash;
  }

  void add(String id) throws IOException {
    long hash = hash(id);
    int part = (int) (hash >>> 32) & (PARTS - 1);
    TempFile file = parts.get(part);
    if (file == null) {
      file = new TempFile();
      parts.put(part, file);
    }
    file.write(hash);
    sizes[part]++;
  }

  /**
   * How many rows repeat an id.
   *
   * @param sample the hash of one such id; zero if there is none
   */
  record Count(long repeats, long sample) {}

  Count count() throws IOException {
    long repeats = 0;
    long sample = 0;
    for (Map.Entry<Integer, TempFile> part : parts.entrySet()) {
      DataInputStream hashes = part.getValue().read();
      long[] seen = new long[1024];
      int distinct = 0;
      for (long i = 0; i < sizes[part.getKey()]; i++) {
        long hash = hashes.readLong();
        if (!insert(seen, hash)) {
          repeats++;
          sample = hash;
        } else if (++distinct > seen.length / 2) {
          long[] larger = new long[2 * seen.length];
          Arrays.stream(seen).filter(old -> old != 0).forEach(old -> insert(larger, old));
          seen = larger;
        }
      }
    }
    return new Count(repeats, sample);
  }

  private static boolean insert(long[] table, long hash) {
    int slot = (int) hash & (table.length - 1);
    while (table[slot] != 0 && table[slot] != hash) {
      slot = (slot + 1) & (table.length - 1);
    }
    boolean added = table[slot] == 0;
    table[slot] = hash;
    return added;
  }

  @Override
  public void close() throws IOException {
    for (TempFile part : parts.values()) {
      part.close();
    }
  }
}
