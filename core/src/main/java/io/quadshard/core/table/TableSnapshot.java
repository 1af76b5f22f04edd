package io.quadshard.core.table;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of some of a table's records, read a few at a time while the table goes on changing.
 * It holds a bit for each slot, and copies a record only if that is about to change before it is
 * read. So it suits a slow reader, for which {@link RecordTable#snapshot} would keep whole pages.
 *
 * <p>Reading needs the same lock as any other read of the table, and one thread at a time.
 */
public final class TableSnapshot implements AutoCloseable {
  /** About what a copy takes besides its id and fields. */
  private static final int BYTES_PER_COPY = 32;

  private static final byte[] NO_FIELDS = {};

  /** Takes one record. Its slot is good until the table next changes. */
  public interface Reader {
    /** Returns whether it wants another now. */
    boolean read(RecordTable table, int slot);
  }

  private final RecordTable table;
  private final boolean withFields;
  private final long maxCopiedBytes;

  /** The slots whose records are still to be read from the table itself. */
  private BitSet unread = new BitSet();

  /** Until the records are chosen, the slots that have changed; then null. */
  private @Nullable BitSet changed = new BitSet();

  /** Copies that are still to be read, oldest first. */
  private final Deque<RecordTable> copies = new ArrayDeque<>();

  private int nextSlot;
  private int nextCopy;
  private long copiedBytes;

  /**
   * Starts to track a table's changes. Its records are chosen later, by {@link #select}.
   *
   * @param withFields if not, a copy leaves its record's fields out
   * @param maxCopiedBytes past this much of unread copies, it gives up and is {@linkplain
   *     #isOverrun overrun}
   */
  public TableSnapshot(RecordTable table, boolean withFields, long maxCopiedBytes) {
    this.table = table;
    this.withFields = withFields;
    this.maxCopiedBytes = maxCopiedBytes;
    table.addSnapshot(this);
  }

  /** All of a table's records, as they are now. */
  public static TableSnapshot of(RecordTable table) {
    TableSnapshot snapshot = new TableSnapshot(table, true, Long.MAX_VALUE);
    BitSet all = new BitSet();
    all.set(0, table.slotLimit());
    snapshot.select(all);
    return snapshot;
  }

  /**
   * Chooses the records, under the lock.
   *
   * @param slots is kept and changed
   * @return those that have changed since this was made. It cannot give them, so the caller must
   *     have them from elsewhere.
   */
  public BitSet select(BitSet slots) {
    BitSet lost = requireNonNull(changed);
    changed = null;
    lost.and(slots);
    slots.andNot(lost);
    unread = slots;
    return lost;
  }

  /** Called before a slot's record changes, and before a free slot is taken. */
  void beforeChange(int slot) {
    if (changed != null) {
      changed.set(slot);
    } else if (unread.get(slot)) {
      unread.clear(slot);
      if (table.isInUse(slot)) {
        copy(slot);
      }
    }
  }

  private void copy(int slot) {
    // A table of copies is let go as a whole, so one that is being read takes no more.
    if (copies.isEmpty() || (copies.size() == 1 && nextCopy > 0)) {
      copies.add(new RecordTable());
    }
    RecordTable target = copies.getLast();
    int copy =
        withFields
            ? target.copy(table, slot)
            : target.add(table.key(slot), table.version(slot), NO_FIELDS);
    copiedBytes += bytes(target, copy);
    if (isOverrun()) {
      copies.clear();
      unread.clear();
    }
  }

  private static long bytes(RecordTable from, int slot) {
    return (long) BYTES_PER_COPY + from.idLength(slot) + from.fieldsLength(slot);
  }

  /** Whether it has dropped its records, because too many changed before they were read. */
  public boolean isOverrun() {
    return copiedBytes > maxCopiedBytes;
  }

  /** Gives the next records, in no set order, and returns whether any remain. */
  public boolean read(Reader reader) {
    boolean wanted = true;
    while (wanted && !copies.isEmpty()) {
      RecordTable oldest = copies.element();
      int slot = nextCopy++;
      copiedBytes -= bytes(oldest, slot);
      if (nextCopy == oldest.size()) {
        copies.remove();
        nextCopy = 0;
      }
      wanted = reader.read(oldest, slot);
    }
    for (int slot; wanted && (slot = unread.nextSetBit(nextSlot)) >= 0; ) {
      unread.clear(slot);
      nextSlot = slot;
      wanted = !table.isInUse(slot) || reader.read(table, slot);
    }
    return !copies.isEmpty() || !unread.isEmpty();
  }

  /** Stops the copying. It needs no lock. */
  @Override
  public void close() {
    table.removeSnapshot(this);
  }
}
