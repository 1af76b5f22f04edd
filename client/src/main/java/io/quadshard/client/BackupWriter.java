package io.quadshard.client;

import static java.util.Objects.requireNonNull;

import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Record;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.zip.CRC32C;

/**
 * A writer of backup files. A file holds a magic number, the format version, and then pages. Each
 * page is its length, a BackupResponse, and a CRC-32C of all pages so far. An empty page ends the
 * file.
 */
final class BackupWriter implements Closeable {
  static final int MAGIC = 0x5153424b;

  /** The newest. A backup that has no shape, hook or setting of format 2 is of version 1. */
  static final int VERSION = 2;

  private final Path file;
  private final Path temporary;
  private final FileOutputStream stream;
  private final DataOutputStream out;
  private final CRC32C checksum = new CRC32C();
  private int version = 1;

  BackupWriter(Path file) throws IOException {
    this.file = file.toAbsolutePath();
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new IOException("cannot write a backup to " + file + ": it is not a plain file");
    }
    try {
      // Only its owner can read a temporary file, which suits a copy of all the data.
      this.temporary = Files.createTempFile(this.file.getParent(), "quadshard-backup", ".tmp");
    } catch (IOException e) {
      throw new IOException(
          "cannot write a backup to " + file + ": its folder is missing or closed", e);
    }
    temporary.toFile().deleteOnExit();
    this.stream = new FileOutputStream(temporary.toFile());
    this.out = new DataOutputStream(new BufferedOutputStream(stream));
    out.writeInt(MAGIC);
    out.writeInt(version);
  }

  void add(BackupResponse page) throws IOException {
    Collection settings = page.getCollection().getCollection();
    if (settings.getIndexedFieldsCount() > 0
        || settings.hasMaxDeviceTimeAhead()
        || settings.hasJournalRetention()
        || settings.getMaxJournalBytes() > 0
        || settings.hasExpireTime()
        || page.hasHook()
        || page.getRecordsList().stream().anyMatch(Record::hasShape)) {
      version = VERSION;
    }
    if (page.getSerializedSize() > 0) {
      write(page.toByteArray());
    }
  }

  private void write(byte[] page) throws IOException {
    checksum.update(page);
    out.writeInt(page.length);
    out.write(page);
    out.writeInt((int) checksum.getValue());
  }

  void finish() throws IOException {
    write(new byte[0]);
    out.flush();
    stream
        .getChannel()
        .write(ByteBuffer.allocate(Integer.BYTES).putInt(version).flip(), Integer.BYTES);
    stream.getFD().sync();
    Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    try (FileChannel folder = FileChannel.open(requireNonNull(file.getParent()))) {
      folder.force(true);
    }
  }

  @Override
  public void close() throws IOException {
    stream.close();
    Files.deleteIfExists(temporary);
  }
}
