package io.quadshard.server.state;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.ExtensionRegistryLite;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import io.quadshard.server.storage.DataFormat;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/** A reader of the files that {@link SnapshotWriter} writes. */
public final class SnapshotReader {
  private final CodedInputStream in;

  private final int format;

  private SnapshotReader(CodedInputStream in, int format) {
    this.in = in;
    this.format = format;
  }

  public int format() {
    return format;
  }

  /** Reads a state. */
  public interface Content {
    void load(SnapshotReader in) throws IOException;
  }

  /** Loads nothing unless the whole file is sound. */
  public static void read(Path file, Content state) throws IOException {
    try (InputStream stream = Files.newInputStream(file)) {
      CodedInputStream in = CodedInputStream.newInstance(stream, 1 << 16);
      if (Files.size(file) < 3 * Integer.BYTES || in.readFixed32() != SnapshotWriter.MAGIC) {
        throw new IOException(file + " is damaged: it has no header");
      }
      int format = in.readFixed32();
      DataFormat.check(format, file);
      verifyChecksum(file);
      state.load(new SnapshotReader(in, format));
    }
  }

  private static void verifyChecksum(Path file) throws IOException {
    try (DataInputStream in = new DataInputStream(Files.newInputStream(file))) {
      CRC32C checksum = new CRC32C();
      byte[] buffer = new byte[1 << 16];
      for (long left = Files.size(file) - Integer.BYTES; left > 0; left -= buffer.length) {
        int count = (int) Math.min(left, buffer.length);
        in.readFully(buffer, 0, count);
        checksum.update(buffer, 0, count);
      }
      if (in.readInt() != (int) checksum.getValue()) {
        throw new IOException(file + " is damaged: its checksum does not match");
      }
    }
  }

  public long number() throws IOException {
    return in.readUInt64();
  }

  public <M extends MessageLite> M message(Parser<M> parser) throws IOException {
    // The parser's 2 GiB limit is on the bytes since this call.
    in.resetSizeCounter();
    return in.readMessage(parser, ExtensionRegistryLite.getEmptyRegistry());
  }

  public <M extends MessageLite> void messages(Parser<M> parser, Consumer<M> sink)
      throws IOException {
    for (long left = number(); left > 0; left--) {
      sink.accept(message(parser));
    }
  }
}
