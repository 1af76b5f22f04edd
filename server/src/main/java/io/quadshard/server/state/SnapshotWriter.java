package io.quadshard.server.state;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.MessageLite;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.TableSnapshot;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.server.storage.DurableFiles;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

/**
 * A writer of snapshot files. A file has a magic number, the format version, the state, and a
 * CRC-32C of all that.
 *
 * <p>A state first lists its parts, which is quick, as messages are immutable and tables are only
 * opened as a {@link TableSnapshot}. It may then go on changing while they are written.
 */
public final class SnapshotWriter {
  static final int MAGIC = 0x50414e53;

  /** How much of a table is read in one acquisition of the lock. */
  private static final int PAGE_BYTES = 16 << 10;

  /** Lists a state's parts. */
  public interface Content {
    void save(SnapshotWriter out);
  }

  /** Runs a read of the state's tables under its lock, or throws to give the snapshot up. */
  public interface Guard {
    boolean read(BooleanSupplier reader) throws IOException;
  }

  private interface Part {
    void write(CodedOutputStream out, Guard guard) throws IOException;
  }

  private final List<Part> parts = new ArrayList<>();
  private final List<TableSnapshot> tables = new ArrayList<>();
  private int format = DataFormat.FIRST;

  /** Lists a state's parts. Nothing else may touch the state meanwhile. */
  public SnapshotWriter(Content state) {
    state.save(this);
  }

  /** For a state that does not change while it is written. */
  public static void write(Path file, Content state) throws IOException {
    DurableFiles.write(file, stream -> write(stream, state));
  }

  public static void write(OutputStream stream, Content state) throws IOException {
    new SnapshotWriter(state).writeTo(stream, BooleanSupplier::getAsBoolean);
  }

  public void writeTo(OutputStream stream, Guard guard) throws IOException {
    CheckedOutputStream checked = new CheckedOutputStream(stream, new CRC32C());
    CodedOutputStream out = CodedOutputStream.newInstance(checked, 1 << 16);
    out.writeFixed32NoTag(MAGIC);
    out.writeFixed32NoTag(format);
    for (Part part : parts) {
      part.write(out, guard);
    }
    out.flush();
    new DataOutputStream(stream).writeInt((int) checked.getChecksum().getValue());
  }

  /** Lets go of the tables that were not written to their end. */
  public void release() {
    tables.forEach(TableSnapshot::close);
  }

  /** Sets the oldest format that can express the state. */
  public void format(int version) {
    format = version;
  }

  public int format() {
    return format;
  }

  public void number(long value) {
    parts.add((out, guard) -> out.writeUInt64NoTag(value));
  }

  public void message(MessageLite message) {
    parts.add((out, guard) -> out.writeMessageNoTag(message));
  }

  public void messages(List<? extends MessageLite> messages) {
    number(messages.size());
    messages.forEach(this::message);
  }

  /**
   * About what {@link #records} writes: ids and fields, and for each a position, a version and
   * tags.
   */
  public static long approximateBytes(RecordTable table) {
    return table.contentBytes() + 28L * table.size();
  }

  /** Writes a table as a list of stored records. */
  public void records(RecordTable table) {
    TableSnapshot snapshot = TableSnapshot.of(table);
    tables.add(snapshot);
    number(table.size());
    parts.add(
        (out, guard) -> {
          for (boolean more = true; more; ) {
            List<StoredRecord> page = new ArrayList<>();
            more = guard.read(() -> readPage(snapshot, page));
            for (StoredRecord record : page) {
              out.writeMessageNoTag(record);
            }
          }
          snapshot.close();
        });
  }

  private static boolean readPage(TableSnapshot snapshot, List<StoredRecord> page) {
    int[] bytes = {0};
    return snapshot.read(
        (table, slot) -> {
          StoredRecord record = RecordCodec.read(table, slot);
          page.add(record);
          bytes[0] += record.getSerializedSize();
          return bytes[0] < PAGE_BYTES;
        });
  }
}
