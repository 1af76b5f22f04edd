package io.quadshard.core.table;

import io.quadshard.core.geometry.Key;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * A hash index that finds a table's records by id. It uses chaining, and grows by linear hashing:
 * each new record splits one chain at most, so no write pays for hashing all the others again.
 */
public final class IdIndex {
  /** Past the {@linkplain #order order} of every id. */
  public static final long END = 1L << Integer.SIZE;

  /** Few chains are longer than this. */
  private static final int PROBABLE_STEPS = 3;

  private final RecordTable table;
  private final long seed;

  /** By chain, its first slot. */
  private int[] heads = {RecordTable.NONE};

  /** By slot, its id's hash and then the next slot of its chain. */
  private int[] links = new int[0];

  private int chains = 1;
  private int size;

  /** The seed should be secret, so that nobody can choose ids that collide. */
  public IdIndex(RecordTable table, long seed) {
    this.table = table;
    this.seed = seed;
  }

  /** The record's slot, or {@link RecordTable#NONE}. */
  public int find(byte[] id) {
    int hash = (int) IdHash.of(id, seed);
    int slot = heads[chain(hash)];
    while (slot != RecordTable.NONE && !(links[2 * slot] == hash && table.hasId(slot, id))) {
      slot = next(slot);
    }
    return slot;
  }

  /**
   * The slot with a key, or {@link RecordTable#NONE}. A transfer's stage can have an id twice for a
   * moment, at two positions.
   */
  public int find(Key key) {
    int slot = heads[chain((int) IdHash.of(key.id(), seed))];
    while (slot != RecordTable.NONE && !table.hasKey(slot, key)) {
      slot = next(slot);
    }
    return slot;
  }

  /**
   * The slots that some ids probably have, found by their hashes alone. It follows all of their
   * chains a step at a time, so that the cache misses overlap.
   */
  public SlotList findProbable(List<byte[]> ids) {
    int[] hashes = new int[ids.size()];
    int[] slots = new int[hashes.length];
    Arrays.setAll(hashes, i -> (int) IdHash.of(ids.get(i), seed));
    for (int i = 0; i < slots.length; i++) {
      slots[i] = heads[chain(hashes[i])];
    }
    for (int step = 0; step < PROBABLE_STEPS; step++) {
      for (int i = 0; i < slots.length; i++) {
        if (slots[i] != RecordTable.NONE && links[2 * slots[i]] != hashes[i]) {
          slots[i] = next(slots[i]);
        }
      }
    }
    SlotList found = new SlotList();
    for (int i = 0; i < slots.length; i++) {
      if (slots[i] != RecordTable.NONE && links[2 * slots[i]] == hashes[i]) {
        found.add(slots[i]);
      }
    }
    return found;
  }

  /**
   * An id's place in a walk: its hash with the bits reversed. Each chain is then one range of
   * places, however many chains there are, so a walk can go on in any index with the same seed.
   */
  public static long order(byte[] id, long seed) {
    return reversed((int) IdHash.of(id, seed));
  }

  /** Gives the slots whose order is from {@code cursor} up to the cursor that it returns. */
  public long step(long cursor, IntConsumer sink) {
    int chain = chain(Integer.reverse((int) cursor));
    for (int slot = heads[chain]; slot != RecordTable.NONE; slot = next(slot)) {
      if (reversed(links[2 * slot]) >= cursor) {
        sink.accept(slot);
      }
    }
    int half = Integer.highestOneBit(chains);
    boolean split = chain >= half || chain < chains - half;
    long range = END / (split ? 2L * half : half);
    return (cursor / range + 1) * range;
  }

  private static long reversed(int hash) {
    return Integer.toUnsignedLong(Integer.reverse(hash));
  }

  /** Adds a record whose key is not yet here. */
  public void add(int slot) {
    if (2 * slot >= links.length) {
      links = Arrays.copyOf(links, 2 * (slot + slot / 8 + 16));
    }
    links[2 * slot] = (int) IdHash.of(table.id(slot), seed);
    link(slot);
    if (++size > chains) {
      splitNextChain();
    }
  }

  public void remove(int slot) {
    int chain = chain(links[2 * slot]);
    if (heads[chain] == slot) {
      heads[chain] = next(slot);
    } else {
      int before = heads[chain];
      while (next(before) != slot) {
        before = next(before);
      }
      links[2 * before + 1] = next(slot);
    }
    size--;
  }

  private void splitNextChain() {
    if (chains == heads.length) {
      heads = Arrays.copyOf(heads, chains + chains / 8 + 16);
    }
    int old = chains - Integer.highestOneBit(chains);
    int slot = heads[old];
    heads[old] = RecordTable.NONE;
    heads[chains++] = RecordTable.NONE;
    while (slot != RecordTable.NONE) {
      int next = next(slot);
      link(slot);
      slot = next;
    }
  }

  private void link(int slot) {
    int chain = chain(links[2 * slot]);
    links[2 * slot + 1] = heads[chain];
    heads[chain] = slot;
  }

  /** The chains that have been split are told apart by one more bit of the hash. */
  private int chain(int hash) {
    int half = Integer.highestOneBit(chains);
    int chain = hash & (2 * half - 1);
    return chain < chains ? chain : chain - half;
  }

  private int next(int slot) {
    return links[2 * slot + 1];
  }
}
