package io.quadshard.core.table;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * An append-only store of ids and fields, in pages of bytes. An entry is the id, and if there are
 * fields, their length (4 bytes) and the fields, packed. From the top, its address holds the page's
 * number (29 bits), the offset (18), the id's length (16), and whether there are fields. So a bare
 * id takes no byte but its own.
 */
final class Arena {
  static final int MAX_ID_BYTES = Character.MAX_VALUE;

  private static final int PAGE_SHIFT = 35;
  private static final int OFFSET_SHIFT = 17;
  private static final int MAX_PAGE_BYTES = 128 << 10;

  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final FieldsPacking packing;
  private byte[][] pages = {new byte[256]};
  private int lastPage;
  private int used;
  private long liveBytes;
  private long deadBytes;

  /** What packing has saved of the live entries. */
  private long savedBytes;

  Arena(FieldsPacking packing) {
    this.packing = packing;
  }

  long add(byte[] id, byte[] fields) {
    return addPacked(id, packing.pack(fields));
  }

  /** Returns the same address if the fields are the same, and otherwise releases it. */
  long replaceFields(long address, byte[] fields) {
    byte[] packed = packing.pack(fields);
    if (Arrays.equals(
        page(address), fieldsStart(address), fieldsEnd(address), packed, 0, packed.length)) {
      return address;
    }
    release(address);
    return addPacked(id(address), packed);
  }

  /** An empty arena that can {@link #copy} this one's entries. */
  Arena successor() {
    return new Arena(packing);
  }

  long copy(Arena from, long address) {
    return addPacked(
        from.id(address),
        Arrays.copyOfRange(from.page(address), fieldsStart(address), from.fieldsEnd(address)));
  }

  private long addPacked(byte[] id, byte[] fields) {
    int size = id.length + (fields.length == 0 ? 0 : Integer.BYTES + fields.length);
    if (size > pages[lastPage].length - used || used >= MAX_PAGE_BYTES) {
      addPage(size);
    }
    byte[] page = pages[lastPage];
    System.arraycopy(id, 0, page, used, id.length);
    if (fields.length > 0) {
      INTS.set(page, used + id.length, fields.length);
      System.arraycopy(fields, 0, page, used + id.length + Integer.BYTES, fields.length);
    }
    long address =
        ((long) lastPage << PAGE_SHIFT)
            | ((long) used << OFFSET_SHIFT)
            | (2L * id.length)
            | Math.min(fields.length, 1);
    used += size;
    liveBytes += size;
    savedBytes += fieldsLength(address) - fields.length;
    return address;
  }

  /** For reading only. An entry never changes, so no page need ever be copied for it. */
  Arena snapshot() {
    Arena snapshot = successor();
    snapshot.pages = pages;
    snapshot.liveBytes = liveBytes;
    snapshot.savedBytes = savedBytes;
    return snapshot;
  }

  private void addPage(int atLeast) {
    int bytes = Math.min(2 * pages[lastPage].length, MAX_PAGE_BYTES);
    if (++lastPage == pages.length) {
      pages = Arrays.copyOf(pages, 2 * lastPage);
    }
    pages[lastPage] = new byte[Math.max(atLeast, bytes)];
    used = 0;
  }

  void release(long address) {
    int size = fieldsEnd(address) - idStart(address);
    liveBytes -= size;
    deadBytes += size;
    savedBytes -= fieldsLength(address) - packedLength(address);
  }

  /** Whether enough has been released to pay for a pass over that many slots. */
  boolean isWorthCompacting(int slots) {
    return deadBytes > liveBytes + slots + MAX_PAGE_BYTES;
  }

  byte[] id(long address) {
    return Arrays.copyOfRange(page(address), idStart(address), idEnd(address));
  }

  byte[] fields(long address) {
    return packing.unpack(page(address), fieldsStart(address), fieldsEnd(address));
  }

  boolean fieldsPass(long address, FieldsPredicate test) {
    return packing.passes(page(address), fieldsStart(address), fieldsEnd(address), test);
  }

  int compareId(long address, byte[] id) {
    return Arrays.compareUnsigned(
        page(address), idStart(address), idEnd(address), id, 0, id.length);
  }

  int compareIds(long a, long b) {
    return Arrays.compareUnsigned(page(a), idStart(a), idEnd(a), page(b), idStart(b), idEnd(b));
  }

  int firstByte(long address) {
    return idLength(address) == 0 ? 0 : page(address)[idStart(address)];
  }

  private byte[] page(long address) {
    return pages[(int) (address >>> PAGE_SHIFT)];
  }

  private static int idStart(long address) {
    return (int) (address >>> OFFSET_SHIFT) & (2 * MAX_PAGE_BYTES - 1);
  }

  static int idLength(long address) {
    return (int) (address >>> 1) & MAX_ID_BYTES;
  }

  private static int idEnd(long address) {
    return idStart(address) + idLength(address);
  }

  private static int fieldsStart(long address) {
    return idEnd(address) + (int) (address & 1) * Integer.BYTES;
  }

  int fieldsLength(long address) {
    return (address & 1) == 0
        ? 0
        : packing.unpackedLength(page(address), fieldsStart(address), fieldsEnd(address));
  }

  private int packedLength(long address) {
    return (address & 1) == 0 ? 0 : (int) INTS.get(page(address), idEnd(address));
  }

  private int fieldsEnd(long address) {
    return fieldsStart(address) + packedLength(address);
  }

  /** The size of the live entries, were they unpacked. */
  long contentBytes() {
    return liveBytes + savedBytes;
  }
}
