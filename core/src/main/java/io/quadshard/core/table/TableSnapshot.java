package io.quadshard.core.table;

import java.util.BitSet;

/**
 * A table's records as of one instant, read a few at a time while the table goes on changing. A
 * record is copied only if it is about to change before it is read. Reading needs the same lock as
 * any other read of the table, and one thread.
 */
public final class TableSnapshot implements AutoCloseable {
  /** Takes one record, which it must not keep. */
  public interface Reader {
    /** Returns whether it wants another now. */
    boolean read(RecordTable table, int slot);
  }

  private final RecordTable table;
  private final int size;
  private final int slotLimit;
  private final BitSet changed = new BitSet();
  private RecordTable copies = new RecordTable();
  private int nextSlot;
  private int nextCopy;

  TableSnapshot(RecordTable table, int slotLimit) {
    this.table = table;
    this.size = table.size();
    this.slotLimit = slotLimit;
  }

  public int size() {
    return size;
  }

  /** Also called before a free slot is taken. */
  void beforeChange(int slot) {
    if (slot >= nextSlot && slot < slotLimit && !changed.get(slot)) {
      changed.set(slot);
      if (table.isInUse(slot)) {
        copies.copy(table, slot);
      }
    }
  }

  /** Gives the next records, in no set order, and returns whether more may remain. */
  public boolean read(Reader reader) {
    while (nextSlot < slotLimit) {
      int slot = nextSlot++;
      if (!changed.get(slot) && table.isInUse(slot) && !reader.read(table, slot)) {
        return true;
      }
    }
    while (nextCopy < copies.size()) {
      if (!reader.read(copies, nextCopy++)) {
        return true;
      }
    }
    close();
    return false;
  }

  /** Stops the copying. */
  @Override
  public void close() {
    table.thaw(this);
    nextSlot = slotLimit;
    copies = new RecordTable();
  }
}
