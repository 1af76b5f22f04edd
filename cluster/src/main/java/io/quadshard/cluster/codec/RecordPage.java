package io.quadshard.cluster.codec;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnsafeByteOperations;
import com.google.protobuf.WireFormat;
import io.quadshard.core.table.Expiries;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * An encoder that writes a table's records as the {@code records} of a SearchResponse, without
 * building a message for each. Encoded messages can be concatenated, so a router can pass such
 * pages on unparsed.
 */
public final class RecordPage {
  private static final int POINT_BYTES =
      2 * CodedOutputStream.computeDoubleSize(Point.X_FIELD_NUMBER, 0);

  private final RecordTable table;
  private final Projection projection;
  private final SlotList slots = new SlotList();
  private int bytes;

  /** The table must not change until the page is encoded. */
  public RecordPage(RecordTable table, Projection projection) {
    this.table = table;
    this.projection = projection;
  }

  public void add(int slot) {
    slots.add(slot);
    bytes += framed(size(slot));
  }

  public int records() {
    return slots.size();
  }

  public int bytes() {
    return bytes;
  }

  public ByteString encode() {
    byte[] page = new byte[bytes];
    CodedOutputStream out = CodedOutputStream.newInstance(page);
    try {
      for (int i = 0; i < slots.size(); i++) {
        write(slots.get(i), out);
      }
    } catch (IOException e) {
      throw new IllegalStateException("a page outgrew its size", e);
    }
    out.checkNoSpaceLeft();
    return UnsafeByteOperations.unsafeWrap(page);
  }

  private int size(int slot) {
    int size = framed(table.idLength(slot)) + framed(POINT_BYTES);
    if (projection == Projection.POINT) {
      return size;
    }
    return size
        + (projection == Projection.WHOLE
            ? table.fieldsLength(slot)
            : projection.content(table, slot).size())
        + CodedOutputStream.computeUInt64Size(Record.VERSION_FIELD_NUMBER, table.version(slot))
        + times(slot).getSerializedSize();
  }

  private void write(int slot, CodedOutputStream out) throws IOException {
    out.writeTag(SearchResponse.RECORDS_FIELD_NUMBER, WireFormat.WIRETYPE_LENGTH_DELIMITED);
    out.writeUInt32NoTag(size(slot));
    out.writeByteArray(Record.ID_FIELD_NUMBER, table.id(slot));
    out.writeTag(Record.POINT_FIELD_NUMBER, WireFormat.WIRETYPE_LENGTH_DELIMITED);
    out.writeUInt32NoTag(POINT_BYTES);
    out.writeDouble(Point.X_FIELD_NUMBER, table.x(slot));
    out.writeDouble(Point.Y_FIELD_NUMBER, table.y(slot));
    if (projection != Projection.POINT) {
      // The content is stored as a Record that has nothing else.
      out.writeRawBytes(projection.content(table, slot));
      out.writeUInt64(Record.VERSION_FIELD_NUMBER, table.version(slot));
      times(slot).writeTo(out);
    }
  }

  private Record times(int slot) {
    long expiry = table.expiries().of(slot);
    long deviceTime = table.deviceTime(slot);
    return expiry == Expiries.NEVER && deviceTime == 0
        ? Record.getDefaultInstance()
        : RecordCodec.withTimes(Record.newBuilder(), expiry, deviceTime).build();
  }

  /** The encoded size of a field with so many bytes of content. Each tag here takes one byte. */
  private static int framed(int bytes) {
    return 1 + CodedOutputStream.computeUInt32SizeNoTag(bytes) + bytes;
  }

  /**
   * The ids of a page's records, each after its length. It builds no message, and so costs far less
   * than {@link #decode}.
   */
  public static ByteString ids(ByteString page) {
    try {
      ByteString.Output ids = ByteString.newOutput();
      CodedOutputStream out = CodedOutputStream.newInstance(ids);
      CodedInputStream in = page.newCodedInput();
      while (in.readTag() != 0) {
        int outer = in.pushLimit(in.readRawVarint32());
        in.readTag(); // Every record starts with its id.
        out.writeByteArrayNoTag(in.readByteArray());
        in.skipRawBytes(in.getBytesUntilLimit());
        in.popLimit(outer);
      }
      out.flush();
      return ids.toByteString();
    } catch (IOException e) {
      throw new IllegalStateException("a page of records does not parse", e);
    }
  }

  /** Reads what {@link #ids} gave. */
  public static List<byte[]> unpackIds(ByteString packed) {
    try {
      List<byte[]> ids = new ArrayList<>();
      for (CodedInputStream in = packed.newCodedInput(); !in.isAtEnd(); ) {
        ids.add(in.readByteArray());
      }
      return ids;
    } catch (IOException e) {
      throw new IllegalStateException("packed ids do not parse", e);
    }
  }

  /** Reads a page, or a whole reply. */
  public static SearchResponse decode(ByteString page) {
    try {
      return SearchResponse.parseFrom(page);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a page of records does not parse", e);
    }
  }
}
