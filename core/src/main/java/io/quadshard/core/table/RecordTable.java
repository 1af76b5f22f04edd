package io.quadshard.core.table;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Each record's key, version, times and fields, by slot. Fields are bytes that the table never
 * reads.
 */
public final class RecordTable {
  /** Stands for no slot. */
  public static final int NONE = -1;

  private static final long FREE = -1;

  /** Fewer slots than this are not worth giving back. */
  private static final int SPARSE_SLOTS = 4_096;

  private double[] coordinates = new double[0];
  private long[] addresses = new long[0];

  /** A free slot's entry holds the next free slot. */
  private long[] versions = new long[0];

  /** Only as long as the records that have a device time need. */
  private long[] deviceTimes = new long[0];

  private final Expiries expiries = new Expiries();
  private Arena arena = new Arena();
  private int firstFree = NONE;
  private int slotLimit;
  private int size;

  /** Stores a record and returns its slot. */
  public int add(Key key, long version, byte[] fields) {
    if (key.id().length > Arena.MAX_ID_BYTES) {
      throw new IllegalArgumentException("an id of " + key.id().length + " bytes is too long");
    }
    int slot = takeSlot();
    setPosition(slot, key.x(), key.y());
    versions[slot] = version;
    addresses[slot] = arena.add(key.id(), fields);
    size++;
    return slot;
  }

  private int takeSlot() {
    if (firstFree != NONE) {
      int slot = firstFree;
      firstFree = (int) versions[slot];
      return slot;
    }
    if (slotLimit == versions.length) {
      int capacity = slotLimit + slotLimit / 4 + 16;
      coordinates = Arrays.copyOf(coordinates, 2 * capacity);
      addresses = Arrays.copyOf(addresses, capacity);
      versions = Arrays.copyOf(versions, capacity);
    }
    return slotLimit++;
  }

  /** Stores a record of another table, and returns its slot here. */
  public int copy(RecordTable from, int slot) {
    int copy = add(from.key(slot), from.version(slot), from.fields(slot));
    setTimes(copy, from.expiries.of(slot), from.deviceTime(slot));
    return copy;
  }

  public void remove(int slot) {
    setTimes(slot, Expiries.NEVER, 0);
    arena.release(addresses[slot]);
    addresses[slot] = FREE;
    versions[slot] = firstFree;
    firstFree = slot;
    size--;
    compactIfWasteful();
  }

  /** A record that is in an index must be moved through that index instead. */
  public void setPosition(int slot, double x, double y) {
    coordinates[2 * slot] = x;
    coordinates[2 * slot + 1] = y;
  }

  public void setContent(int slot, long version, byte[] fields) {
    versions[slot] = version;
    long old = addresses[slot];
    if (!arena.hasFields(old, fields)) {
      addresses[slot] = arena.add(arena.id(old), fields);
      arena.release(old);
      compactIfWasteful();
    }
  }

  /** Zero stands for none of either. */
  public void setTimes(int slot, long expiry, long deviceTime) {
    expiries.set(slot, expiry);
    if (deviceTime != deviceTime(slot)) {
      if (slot >= deviceTimes.length) {
        deviceTimes = Arrays.copyOf(deviceTimes, versions.length);
      }
      deviceTimes[slot] = deviceTime;
    }
  }

  /** Whether so few slots are in use that the records should be copied to a new table. */
  public boolean isSparse() {
    return slotLimit >= SPARSE_SLOTS && size < slotLimit / 8;
  }

  private void compactIfWasteful() {
    if (arena.isWorthCompacting(slotLimit)) {
      Arena compact = new Arena();
      slots().forEach(slot -> addresses[slot] = compact.add(id(slot), fields(slot)));
      arena = compact;
    }
  }

  public int size() {
    return size;
  }

  /** About the size of all ids and fields. */
  public long contentBytes() {
    return arena.liveBytes();
  }

  /** The slots in use, ascending. */
  public IntStream slots() {
    return IntStream.range(0, slotLimit).filter(this::isInUse);
  }

  public boolean isInUse(int slot) {
    return addresses[slot] != FREE;
  }

  public double x(int slot) {
    return coordinates[2 * slot];
  }

  public double y(int slot) {
    return coordinates[2 * slot + 1];
  }

  public byte[] id(int slot) {
    return arena.id(addresses[slot]);
  }

  public Key key(int slot) {
    return new Key(x(slot), y(slot), id(slot));
  }

  public long version(int slot) {
    return versions[slot];
  }

  public byte[] fields(int slot) {
    return arena.fields(addresses[slot]);
  }

  public boolean fieldsPass(int slot, FieldsPredicate test) {
    return arena.fieldsPass(addresses[slot], test);
  }

  public Expiries expiries() {
    return expiries;
  }

  public long deviceTime(int slot) {
    return slot < deviceTimes.length ? deviceTimes[slot] : 0;
  }

  public int compareIds(int a, int b) {
    return arena.compareIds(addresses[a], addresses[b]);
  }

  public int compareId(int slot, byte[] id) {
    return arena.compareId(addresses[slot], id);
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
