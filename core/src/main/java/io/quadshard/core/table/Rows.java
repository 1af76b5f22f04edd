package io.quadshard.core.table;

/**
 * The fixed-width part of a record table: four numbers for each slot, side by side so that one
 * cache miss finds them all.
 */
final class Rows {
  static final int X = 0;
  static final int Y = 1;
  static final int VERSION = 2;
  static final int ADDRESS = 3;
  private static final int COLUMNS = 4;

  private final PagedLongs cells;
  private int size;

  Rows(SnapshotCounter snapshots) {
    this(new PagedLongs(snapshots), 0);
  }

  private Rows(PagedLongs cells, int size) {
    this.cells = cells;
    this.size = size;
  }

  Rows snapshot() {
    return new Rows(cells.snapshot(), size);
  }

  int size() {
    return size;
  }

  /** Returns the new row's slot. */
  int add() {
    cells.grow(Math.multiplyExact(size + 1, COLUMNS));
    return size++;
  }

  long get(int slot, int column) {
    return cells.get(slot * COLUMNS + column);
  }

  void set(int slot, int column, long value) {
    cells.set(slot * COLUMNS + column, value);
  }
}
