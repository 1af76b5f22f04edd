package io.quadshard.core.table;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A table of each record's key, version, times and fields, by slot. Fields are bytes that the table
 * never reads.
 */
public final class RecordTable {
  /** Stands for no slot. */
  public static final int NONE = -1;

  private static final long FREE = -1;

  /** Fewer slots than this are not worth giving back. */
  private static final int SPARSE_SLOTS = 4_096;

  private static final int PRELOAD_SLOTS = 16_384;

  private static final TableSnapshot[] NO_READERS = {};

  private final SnapshotCounter snapshots;

  /** A free slot's version is the next free slot. */
  private final Rows rows;

  /** Only as long as the records that have a device time need. */
  private final PagedLongs deviceTimes;

  private final Expiries expiries;
  private Arena arena;
  private int firstFree = NONE;

  /**
   * The open {@link TableSnapshot}s. The array is replaced whole, as they open and close under a
   * shared lock, or none.
   */
  private volatile TableSnapshot[] readers = NO_READERS;

  private int size;

  /** Only keeps the compiler from dropping the loads. */
  @SuppressWarnings("UnusedVariable")
  private int preloaded;

  public RecordTable() {
    this(FieldsPacking.NONE);
  }

  /** The packing must be this table's alone. */
  public RecordTable(FieldsPacking packing) {
    snapshots = new SnapshotCounter();
    rows = new Rows(snapshots);
    deviceTimes = new PagedLongs(snapshots);
    expiries = new Expiries(snapshots);
    arena = new Arena(packing);
  }

  private RecordTable(RecordTable live) {
    snapshots = live.snapshots;
    rows = live.rows.snapshot();
    deviceTimes = live.deviceTimes.snapshot();
    expiries = live.expiries.snapshot();
    arena = live.arena.snapshot();
    size = live.size;
  }

  /**
   * The records as they are now, in the same slots, to be read with no lock until {@link
   * #closeSnapshot}. It shares this table's pages, and those that change meanwhile are copied.
   */
  public RecordTable snapshot() {
    snapshots.open();
    return new RecordTable(this);
  }

  /** Call it once on each snapshot, after the last read. */
  public void closeSnapshot() {
    snapshots.close();
  }

  /** The snapshot counter, for an index whose pages are shared with the same snapshots. */
  public SnapshotCounter snapshots() {
    return snapshots;
  }

  /** Stores a record and returns its slot. */
  public int add(Key key, long version, byte[] fields) {
    if (key.id().length > Arena.MAX_ID_BYTES) {
      throw new IllegalArgumentException("an id of " + key.id().length + " bytes is too long");
    }
    int slot = takeSlot();
    setPosition(slot, key.x(), key.y());
    rows.set(slot, Rows.VERSION, version);
    rows.set(slot, Rows.ADDRESS, arena.add(key.id(), fields));
    size++;
    return slot;
  }

  private int takeSlot() {
    if (firstFree == NONE) {
      return rows.add();
    }
    int slot = firstFree;
    firstFree = (int) version(slot);
    return slot;
  }

  /** Every slot that has ever been used is below this. */
  public int slotLimit() {
    return rows.size();
  }

  synchronized void addSnapshot(TableSnapshot reader) {
    readers = Stream.concat(Stream.of(readers), Stream.of(reader)).toArray(TableSnapshot[]::new);
  }

  synchronized void removeSnapshot(TableSnapshot reader) {
    readers =
        Stream.of(readers).filter(other -> !other.equals(reader)).toArray(TableSnapshot[]::new);
  }

  private void beforeChange(int slot) {
    for (TableSnapshot reader : readers) {
      reader.beforeChange(slot);
    }
  }

  private long address(int slot) {
    return rows.get(slot, Rows.ADDRESS);
  }

  /** Stores a record of another table, and returns its slot here. */
  public int copy(RecordTable from, int slot) {
    int copy = add(from.key(slot), from.version(slot), from.fields(slot));
    setTimes(copy, from.expiries.of(slot), from.deviceTime(slot));
    return copy;
  }

  public void remove(int slot) {
    setTimes(slot, Expiries.NEVER, 0);
    arena.release(address(slot));
    rows.set(slot, Rows.ADDRESS, FREE);
    rows.set(slot, Rows.VERSION, firstFree);
    firstFree = slot;
    size--;
    compactIfWasteful();
  }

  /** A record that is in an index must be moved through that index instead. */
  public void setPosition(int slot, double x, double y) {
    beforeChange(slot);
    rows.set(slot, Rows.X, Double.doubleToRawLongBits(x));
    rows.set(slot, Rows.Y, Double.doubleToRawLongBits(y));
  }

  public void setContent(int slot, long version, byte[] fields) {
    beforeChange(slot);
    rows.set(slot, Rows.VERSION, version);
    long old = address(slot);
    long now = arena.replaceFields(old, fields);
    if (now != old) {
      rows.set(slot, Rows.ADDRESS, now);
      compactIfWasteful();
    }
  }

  /** Sets a record's expiry and device time. For either, zero means none. */
  public void setTimes(int slot, long expiry, long deviceTime) {
    beforeChange(slot);
    expiries.set(slot, expiry);
    if (deviceTime != deviceTime(slot)) {
      deviceTimes.grow(slot + 1);
      deviceTimes.set(slot, deviceTime);
    }
  }

  /** Whether so few slots are in use that the records should be copied to a new table. */
  public boolean isSparse() {
    return rows.size() >= SPARSE_SLOTS && size < rows.size() / 8;
  }

  private void compactIfWasteful() {
    if (arena.isWorthCompacting(rows.size())) {
      Arena compact = arena.successor();
      slots().forEach(slot -> rows.set(slot, Rows.ADDRESS, compact.copy(arena, address(slot))));
      arena = compact;
    }
  }

  /**
   * Brings the first records of a list into the processor's cache. Their misses overlap in so short
   * a loop.
   */
  public void preload(SlotList slots) {
    int sum = 0;
    for (int i = 0, count = Math.min(slots.size(), PRELOAD_SLOTS); i < count; i++) {
      sum += arena.firstByte(address(slots.get(i)));
    }
    preloaded = sum;
  }

  public int size() {
    return size;
  }

  /** About the size of all ids and fields, unpacked. */
  public long contentBytes() {
    return arena.contentBytes();
  }

  /** The slots in use, ascending. */
  public IntStream slots() {
    return IntStream.range(0, rows.size()).filter(this::isInUse);
  }

  public boolean isInUse(int slot) {
    return address(slot) != FREE;
  }

  public double x(int slot) {
    return Double.longBitsToDouble(rows.get(slot, Rows.X));
  }

  public double y(int slot) {
    return Double.longBitsToDouble(rows.get(slot, Rows.Y));
  }

  public byte[] id(int slot) {
    return arena.id(address(slot));
  }

  public int idLength(int slot) {
    return Arena.idLength(address(slot));
  }

  public int fieldsLength(int slot) {
    return arena.fieldsLength(address(slot));
  }

  public Key key(int slot) {
    return new Key(x(slot), y(slot), id(slot));
  }

  public long version(int slot) {
    return rows.get(slot, Rows.VERSION);
  }

  public byte[] fields(int slot) {
    return arena.fields(address(slot));
  }

  public boolean fieldsPass(int slot, FieldsPredicate test) {
    return arena.fieldsPass(address(slot), test);
  }

  public Expiries expiries() {
    return expiries;
  }

  public long deviceTime(int slot) {
    return slot < deviceTimes.length() ? deviceTimes.get(slot) : 0;
  }

  public int compareIds(int a, int b) {
    return arena.compareIds(address(a), address(b));
  }

  public int compareId(int slot, byte[] id) {
    return arena.compareId(address(slot), id);
  }

  public boolean hasId(int slot, byte[] id) {
    return compareId(slot, id) == 0;
  }

  public boolean hasKey(int slot, Key key) {
    return x(slot) == key.x() && y(slot) == key.y() && hasId(slot, key.id());
  }

  /** Where one record lies with another as the pivot. */
  public Quadrant quadrant(int pivot, int slot) {
    return quadrant(pivot, slot, x(slot), y(slot));
  }

  /** Where a record would lie if it were at (x, y). */
  public Quadrant quadrant(int pivot, int slot, double x, double y) {
    return x == x(pivot) && y == y(pivot)
        ? Quadrant.ofCoincident(compareIds(slot, pivot))
        : Quadrant.ofDistinct(x(pivot), y(pivot), x, y);
  }

  /** Where a key lies with a record as the pivot. */
  public Quadrant quadrant(int pivot, Key key) {
    return key.x() == x(pivot) && key.y() == y(pivot)
        ? Quadrant.ofCoincident(-compareId(pivot, key.id()))
        : Quadrant.ofDistinct(x(pivot), y(pivot), key.x(), key.y());
  }

  /** Where a record lies with a key as the pivot. */
  public Quadrant quadrant(Key pivot, int slot) {
    return x(slot) == pivot.x() && y(slot) == pivot.y()
        ? Quadrant.ofCoincident(compareId(slot, pivot.id()))
        : Quadrant.ofDistinct(pivot.x(), pivot.y(), x(slot), y(slot));
  }
}
