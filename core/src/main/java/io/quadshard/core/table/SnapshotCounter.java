package io.quadshard.core.table;

/**
 * A counter of the copy-on-write snapshots of one table and its index, which share pages with them.
 * A page that is older than the last snapshot is copied before it is written, but only while a
 * snapshot is open.
 *
 * <p>Taking a snapshot counts as reading the table. Closing one is safe at any time.
 */
public final class SnapshotCounter {
  private int taken;
  private volatile int open;

  SnapshotCounter() {}

  synchronized void open() {
    taken++;
    open++;
  }

  synchronized void close() {
    open--;
  }

  int taken() {
    return taken;
  }

  boolean anyOpen() {
    return open > 0;
  }
}
