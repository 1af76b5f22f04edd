package io.quadshard.core.index;

import io.quadshard.core.table.RecordTable;

/**
 * A buffer of the records that one node holds itself, with their positions. They lie all over the
 * table, and a loop that does nothing but load them waits for its cache misses together, not one by
 * one.
 */
final class NodeRecordBuffer {
  int[] slots = new int[32];
  double[] xs = new double[32];
  double[] ys = new double[32];

  /** Loads a node's records, and returns how many there are. */
  int load(RecordTable table, Tree tree, int node) {
    int places = tree.places(node);
    if (places > slots.length) {
      slots = new int[places];
      xs = new double[places];
      ys = new double[places];
    }
    int count = 0;
    for (int place = 0; place < places; place++) {
      slots[count] = tree.record(node, place);
      count += slots[count] == RecordTable.NONE ? 0 : 1;
    }
    for (int i = 0; i < count; i++) {
      xs[i] = table.x(slots[i]);
      ys[i] = table.y(slots[i]);
    }
    return count;
  }
}
