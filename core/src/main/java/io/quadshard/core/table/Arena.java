package io.quadshard.core.table;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * Ids and fields, appended to pages. An entry is the id's length (2 bytes), the fields' length (4),
 * the id and the fields; its address is the page's number in the high half and the offset in the
 * low.
 */
final class Arena {
  static final int MAX_ID_BYTES = Character.MAX_VALUE;

  private static final int HEADER_BYTES = 6;
  private static final int MAX_PAGE_BYTES = 128 << 10;
  private static final VarHandle CHARS =
      MethodHandles.byteArrayViewVarHandle(char[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private byte[][] pages = {new byte[256]};
  private int lastPage;
  private int used;
  private long liveBytes;
  private long deadBytes;

  long add(byte[] id, byte[] fields) {
    int size = HEADER_BYTES + id.length + fields.length;
    if (size > pages[lastPage].length - used) {
      addPage(size);
    }
    byte[] page = pages[lastPage];
    CHARS.set(page, used, (char) id.length);
    INTS.set(page, used + 2, fields.length);
    System.arraycopy(id, 0, page, used + HEADER_BYTES, id.length);
    System.arraycopy(fields, 0, page, used + HEADER_BYTES + id.length, fields.length);
    long address = ((long) lastPage << 32) | used;
    used += size;
    liveBytes += size;
    return address;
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
    int size = fieldsEnd(address) - (int) address;
    liveBytes -= size;
    deadBytes += size;
  }

  /** Whether enough has been released to pay for a pass over that many slots. */
  boolean isWorthCompacting(int slots) {
    return deadBytes > liveBytes + slots + MAX_PAGE_BYTES;
  }

  byte[] id(long address) {
    return Arrays.copyOfRange(page(address), idStart(address), idEnd(address));
  }

  byte[] fields(long address) {
    return Arrays.copyOfRange(page(address), idEnd(address), fieldsEnd(address));
  }

  boolean fieldsPass(long address, FieldsPredicate test) {
    return test.passes(page(address), idEnd(address), fieldsEnd(address));
  }

  boolean hasFields(long address, byte[] fields) {
    return Arrays.equals(
        page(address), idEnd(address), fieldsEnd(address), fields, 0, fields.length);
  }

  int compareId(long address, byte[] id) {
    return Arrays.compareUnsigned(
        page(address), idStart(address), idEnd(address), id, 0, id.length);
  }

  int compareIds(long a, long b) {
    return Arrays.compareUnsigned(page(a), idStart(a), idEnd(a), page(b), idStart(b), idEnd(b));
  }

  private byte[] page(long address) {
    return pages[(int) (address >>> 32)];
  }

  private static int idStart(long address) {
    return (int) address + HEADER_BYTES;
  }

  private int idEnd(long address) {
    return idStart(address) + (char) CHARS.get(page(address), (int) address);
  }

  private int fieldsEnd(long address) {
    return idEnd(address) + (int) INTS.get(page(address), (int) address + 2);
  }

  long liveBytes() {
    return liveBytes;
  }
}
