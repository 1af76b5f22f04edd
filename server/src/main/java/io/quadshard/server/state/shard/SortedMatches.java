package io.quadshard.server.state.shard;

import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;

/**
 * One search's matches in a shard, in the order of their ids. It may list records that have since
 * gone or stopped matching, so each is tested as it is read. It is for one thread at a time.
 */
final class SortedMatches {
  /** Up to this many later matches are always worth keeping. */
  private static final int FEW = 1_024;

  // The matches when it was built. Their ids are copied, as a slot can pass to another record.
  private final int[] slots;
  private final int[] idStarts;
  private final byte[] ids;

  /** The slots of those that have come to match since, by id. */
  private final NavigableMap<byte[], Integer> later = new TreeMap<>(Arrays::compareUnsigned);

  private final ChangeCursor changes;
  private long seen;

  SortedMatches(SlotList matches, ShardView shard, ChangeCursor instant) {
    RecordTable table = shard.table;
    slots =
        Arrays.stream(matches.toArray())
            .boxed()
            .sorted(
                (a, b) -> {
                  shard.checkpoint.step();
                  return table.compareIds(a, b);
                })
            .mapToInt(slot -> slot)
            .toArray();
    idStarts = new int[slots.length + 1];
    for (int i = 0; i < slots.length; i++) {
      shard.checkpoint.step();
      idStarts[i + 1] = Math.addExact(idStarts[i], table.idLength(slots[i]));
    }
    ids = new byte[idStarts[slots.length]];
    for (int i = 0; i < slots.length; i++) {
      shard.checkpoint.step();
      ByteBuffer.wrap(ids).put(idStarts[i], table.id(slots[i]));
    }
    changes = instant.copy();
    seen = instant.position();
  }

  int size() {
    return slots.length + later.size();
  }

  /** The latest instant at which it has read the shard. */
  long seen() {
    return seen;
  }

  boolean isWorthRebuilding(ChangeCursor instant, int mostChanges) {
    return instant.position() - changes.position() > mostChanges
        || later.size() > slots.length / 4 + FEW;
  }

  /** Takes in the changes up to an instant. It may be stopped, and go on later. */
  void catchUp(ShardView shard, ChangeCursor instant, IntPredicate matches) {
    seen = instant.position();
    while (changes.position() < seen) {
      shard.checkpoint.step();
      int slot = changes.peek();
      if (shard.table.isInUse(slot) && matches.test(slot)) {
        byte[] id = shard.table.id(slot);
        int at = firstAfter(id) - 1;
        if (at >= 0 && slots[at] == slot && compare(at, id) == 0) {
          later.remove(id);
        } else {
          later.put(id, slot);
        }
      }
      changes.advance();
    }
  }

  /**
   * Gives the slots that still have their records, from after an id, until {@code sink} returns
   * false.
   */
  void forEachAfter(byte[] after, ShardView shard, IntPredicate sink) {
    int next = firstAfter(after);
    Map.Entry<byte[], Integer> newer = later.higherEntry(after);
    for (boolean more = true; more && (next < slots.length || newer != null); ) {
      shard.checkpoint.step();
      byte[] id;
      int slot;
      if (newer != null && (next == slots.length || compare(next, newer.getKey()) >= 0)) {
        id = newer.getKey();
        slot = newer.getValue();
        next += next < slots.length && compare(next, id) == 0 ? 1 : 0;
        newer = later.higherEntry(id);
      } else {
        id = Arrays.copyOfRange(ids, idStarts[next], idStarts[next + 1]);
        slot = slots[next++];
      }
      more = !shard.table.isInUse(slot) || !shard.table.hasId(slot, id) || sink.test(slot);
    }
  }

  private int firstAfter(byte[] id) {
    int low = 0;
    for (int high = slots.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (compare(middle, id) <= 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private int compare(int at, byte[] id) {
    return Arrays.compareUnsigned(ids, idStarts[at], idStarts[at + 1], id, 0, id.length);
  }
}
