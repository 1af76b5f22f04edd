package io.quadshard.cluster.codec;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.WireFormat;
import io.quadshard.core.table.FieldsPacking;
import io.quadshard.core.table.FieldsPredicate;
import io.quadshard.v1.Record;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Dictionary encoding of one table's fields, in memory only. In protobuf's form most of a field is
 * its name and its tags, which are the same in every record. Here a number stands for those.
 *
 * <p>Packed fields are a zero, which is no protobuf tag; their unpacked length; and for each field,
 * its code and its value. Code zero says that the rest is as it was. Numbers are varints.
 */
@SuppressWarnings(
    "ByteBufferBackingArray") // Each buffer whose array is used wraps the whole of it.
public final class FieldDictionary implements FieldsPacking {
  /**
   * Smaller fields stay as they are. They would save little, and a filter reads them with no copy.
   */
  private static final int MIN_BYTES = 128;

  private static final int MAX_CODES = 1_024;
  private static final byte PACKED = 0;
  private static final int REST = 0;
  private static final int ENTRY_TAG =
      Record.FIELDS_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int NAME_TAG = 1 << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int VALUE_TAG = 2 << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;

  /** What a code stands for: a field's name, and the tag of its kind of value. */
  private record Column(ByteBuffer name, byte kind) {
    /** The size of the map entry, given that of the value after its tag. */
    int entryBytes(int payloadBytes) {
      return delimitedBytes(name.limit()) + delimitedBytes(1 + payloadBytes);
    }
  }

  private final Map<Column, Integer> codes = new HashMap<>();

  /** By code, less one. Replaced whole, as snapshots read it with no lock. */
  private volatile Column[] columns = {};

  @Override
  public byte[] pack(byte[] fields) {
    // A shape stays as it is, so that its fields are read without copying it.
    if (Content.hasShape(fields, 0, fields.length)
        || (fields.length < MIN_BYTES && !isPacked(fields, 0, fields.length))) {
      return fields;
    }
    ByteBuffer in = ByteBuffer.wrap(fields);
    ByteBuffer out = ByteBuffer.allocate(fields.length + 8).put(PACKED);
    putVarint(out, fields.length);
    while (in.hasRemaining()) {
      int start = in.position();
      if (!packField(in, out)) {
        putVarint(out, REST);
        out.put(in.position(start));
      }
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  /** Returns false, having written nothing, unless unpacking would give the same bytes. */
  private boolean packField(ByteBuffer in, ByteBuffer out) {
    int start = in.position();
    int entryBytes = lengthAfter(ENTRY_TAG, in);
    int nameBytes = lengthAfter(NAME_TAG, in);
    if (entryBytes < 0 || nameBytes < 0) {
      return false;
    }
    ByteBuffer name = in.slice(in.position(), nameBytes);
    int payloadBytes = lengthAfter(VALUE_TAG, in.position(in.position() + nameBytes)) - 1;
    if (payloadBytes < 1) {
      return false;
    }
    Column column = new Column(name, in.get());
    if (payloadBytes != payloadBytes(column.kind, in)
        || entryBytes != column.entryBytes(payloadBytes)
        || in.position() + payloadBytes - start != delimitedBytes(entryBytes)) {
      return false;
    }
    int code = codeOf(column);
    if (code != REST) {
      putVarint(out, code);
      transfer(in, out, payloadBytes);
    }
    return code != REST;
  }

  private int codeOf(Column column) {
    Integer known = codes.get(column);
    if (known != null || codes.size() == MAX_CODES) {
      return known == null ? REST : known;
    }
    // The name must not keep the whole of its record's fields alive.
    Column own =
        new Column(ByteBuffer.allocate(column.name.limit()).put(column.name).flip(), column.kind);
    Column[] more = Arrays.copyOf(columns, columns.length + 1);
    more[more.length - 1] = own;
    columns = more;
    codes.put(own, more.length);
    return more.length;
  }

  @Override
  public int unpackedLength(byte[] page, int from, int to) {
    return isPacked(page, from, to)
        ? varint(ByteBuffer.wrap(page, from + 1, to - from - 1))
        : to - from;
  }

  @Override
  public byte[] unpack(byte[] page, int from, int to) {
    return isPacked(page, from, to)
        ? unpack(page, from, to, name -> true).array()
        : Arrays.copyOfRange(page, from, to);
  }

  private ByteBuffer unpack(byte[] page, int from, int to, Predicate<byte[]> wanted) {
    Column[] known = columns;
    ByteBuffer in = ByteBuffer.wrap(page, from + 1, to - from - 1);
    ByteBuffer out = ByteBuffer.allocate(varint(in));
    while (in.hasRemaining()) {
      int code = varint(in);
      if (code == REST) {
        return out.put(in);
      }
      Column column = known[code - 1];
      if (wanted.test(column.name.array())) {
        unpackField(column, in, out);
      } else {
        in.position(in.position() + payloadBytes(column.kind, in));
      }
    }
    return out;
  }

  private static void unpackField(Column column, ByteBuffer in, ByteBuffer out) {
    int payloadBytes = payloadBytes(column.kind, in);
    putVarint(out.put((byte) ENTRY_TAG), column.entryBytes(payloadBytes));
    putVarint(out.put((byte) NAME_TAG), column.name.limit());
    putVarint(out.put(column.name.array()).put((byte) VALUE_TAG), 1 + payloadBytes);
    transfer(in, out.put(column.kind), payloadBytes);
  }

  @Override
  public boolean passes(byte[] page, int from, int to, FieldsPredicate test) {
    if (!isPacked(page, from, to)) {
      return test.passes(page, from, to);
    }
    ByteBuffer fields = unpack(page, from, to, test::reads);
    return test.passes(fields.array(), 0, fields.position());
  }

  private static boolean isPacked(byte[] page, int from, int to) {
    return from < to && page[from] == PACKED;
  }

  /** The size of the value that comes next, which stays unread; negative if it is malformed. */
  private static int payloadBytes(byte kind, ByteBuffer in) {
    int start = in.position();
    int bytes =
        switch (WireFormat.getTagWireType(kind)) {
          case WireFormat.WIRETYPE_FIXED64 -> Long.BYTES;
          case WireFormat.WIRETYPE_VARINT -> skipVarint(in) ? in.position() - start : -1;
          case WireFormat.WIRETYPE_LENGTH_DELIMITED -> {
            int length = varint(in);
            yield length < 0 ? -1 : in.position() - start + length;
          }
          default -> -1;
        };
    in.position(start);
    return bytes;
  }

  private static boolean skipVarint(ByteBuffer in) {
    while (in.hasRemaining()) {
      if (in.get() >= 0) {
        return true;
      }
    }
    return false;
  }

  /** Reads a tag and a length; negative unless the tag is this one, and so many bytes follow. */
  private static int lengthAfter(int tag, ByteBuffer in) {
    int length = in.hasRemaining() && in.get() == tag ? varint(in) : -1;
    return length <= in.remaining() ? length : -1;
  }

  /** Negative unless it ends within four bytes. */
  private static int varint(ByteBuffer in) {
    int value = 0;
    for (int shift = 0; shift < 28 && in.hasRemaining(); shift += 7) {
      byte next = in.get();
      value |= (next & 0x7f) << shift;
      if (next >= 0) {
        return value;
      }
    }
    return -1;
  }

  private static void putVarint(ByteBuffer out, int value) {
    int rest = value;
    for (; rest > 0x7f; rest >>>= 7) {
      out.put((byte) (rest | 0x80));
    }
    out.put((byte) rest);
  }

  private static void transfer(ByteBuffer in, ByteBuffer out, int bytes) {
    out.put(in.array(), in.position(), bytes);
    in.position(in.position() + bytes);
  }

  /** The size of so many bytes with a tag and their length before them. */
  private static int delimitedBytes(int bytes) {
    return 1 + CodedOutputStream.computeUInt32SizeNoTag(bytes) + bytes;
  }
}
