package io.quadshard.server.raft;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.MessageLite;
import io.quadshard.core.table.RecordTable;
import io.quadshard.proto.codec.RecordCodec;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

/** Writes a snapshot: a magic number, the format version, the state, and a CRC-32C of all that. */
public final class SnapshotWriter {
  static final int MAGIC = 0x50414e53;

  private final CodedOutputStream out;

  private SnapshotWriter(CodedOutputStream out) {
    this.out = out;
  }

  /** Writes a state. */
  public interface Content {
    void save(SnapshotWriter out) throws IOException;
  }

  public static void write(Path file, Content state) throws IOException {
    DurableFiles.write(file, stream -> write(stream, state));
  }

  public static void write(OutputStream stream, Content state) throws IOException {
    CheckedOutputStream checked = new CheckedOutputStream(stream, new CRC32C());
    CodedOutputStream out = CodedOutputStream.newInstance(checked, 1 << 16);
    out.writeFixed32NoTag(MAGIC);
    out.writeFixed32NoTag(DataFormat.VERSION);
    state.save(new SnapshotWriter(out));
    out.flush();
    new DataOutputStream(stream).writeInt((int) checked.getChecksum().getValue());
  }

  public void number(long value) throws IOException {
    out.writeUInt64NoTag(value);
  }

  public void message(MessageLite message) throws IOException {
    out.writeMessageNoTag(message);
  }

  public void messages(List<? extends MessageLite> messages) throws IOException {
    number(messages.size());
    for (MessageLite message : messages) {
      message(message);
    }
  }

  /**
   * About what {@link #records} writes: ids and fields, and for each a position, a version and
   * tags.
   */
  public static long approximateBytes(RecordTable table) {
    return table.contentBytes() + 28L * table.size();
  }

  /** Writes a table as a list of stored records. */
  public void records(RecordTable table) throws IOException {
    number(table.size());
    for (int slot : table.slots().toArray()) {
      message(RecordCodec.read(table, slot, false));
    }
  }
}
