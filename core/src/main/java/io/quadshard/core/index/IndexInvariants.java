package io.quadshard.core.index;

import io.quadshard.core.table.RecordTable;
import java.util.BitSet;

/**
 * The invariant checks that all indexes share: each record is in the table, and is indexed only
 * once.
 */
public final class IndexInvariants {
  private final RecordTable table;
  private final BitSet seen = new BitSet();

  public IndexInvariants(RecordTable table) {
    this.table = table;
  }

  /** Notes a record that the index holds. */
  public void record(int slot) {
    require(table.isInUse(slot), "a removed record is in the index");
    require(!seen.get(slot), "a record is in the index twice");
    seen.set(slot);
  }

  public static void require(boolean holds, String fault) {
    if (!holds) {
      throw new IllegalStateException(fault);
    }
  }
}
