package io.quadshard.client;

import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BackupResponse;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/** A reader of the backup files that {@link BackupWriter} writes. */
final class BackupReader {
  private BackupReader() {}

  /** Gives the sink each sound page, and throws unless the file is whole. */
  static void read(Path file, Consumer<BackupResponse> sink) throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw new IOException("cannot read " + file + ": " + BadInput.whyUnreadable(file));
    }
    try (DataInputStream in =
        new DataInputStream(new BufferedInputStream(Files.newInputStream(file)))) {
      if (Files.size(file) < Integer.BYTES || in.readInt() != BackupWriter.MAGIC) {
        throw new IOException(file + " is not a quadshard backup");
      }
      long version = Integer.toUnsignedLong(in.readInt());
      if (version > BackupWriter.VERSION) {
        throw new IOException(
            file
                + " has format version "
                + version
                + ", and this release reads up to "
                + BackupWriter.VERSION
                + "; use a newer quadshard");
      }
      if (version == 0 || !readPages(in, sink) || in.read() >= 0) {
        throw new IOException(file + " is damaged");
      }
    } catch (EOFException | InvalidProtocolBufferException e) {
      throw new IOException(file + " is damaged or cut short", e);
    }
  }

  private static boolean readPages(DataInputStream in, Consumer<BackupResponse> sink)
      throws IOException {
    CRC32C checksum = new CRC32C();
    for (boolean first = true; ; first = false) {
      int length = in.readInt();
      if (length < 0 || length > Limits.REQUEST_BYTES) {
        return false;
      }
      byte[] bytes = in.readNBytes(length);
      checksum.update(bytes);
      if (in.readInt() != (int) checksum.getValue()) {
        return false;
      }
      if (length == 0) {
        return true;
      }
      BackupResponse page = BackupResponse.parseFrom(bytes);
      if (first && !page.hasCollection()) {
        return false;
      }
      sink.accept(page);
    }
  }
}
