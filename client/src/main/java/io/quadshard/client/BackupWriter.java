package io.quadshard.client;

import static java.util.Objects.requireNonNull;

import io.quadshard.v1.BackupResponse;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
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
  static final int VERSION = 1;

  private final Path file;
  private final Path temporary;
  private final FileOutputStream stream;
  private final DataOutputStream out;
  private final CRC32C checksum = new CRC32C();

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
    out.writeInt(VERSION);
  }

  void add(BackupResponse page) throws IOException {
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
