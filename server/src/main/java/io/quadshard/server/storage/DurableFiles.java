package io.quadshard.server.storage;

import static java.util.Objects.requireNonNull;

import java.io.FileOutputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Comparator;
import java.util.stream.Stream;

/** Helpers for crash-safe files. A file that they write is whole, or absent, after a crash. */
public final class DurableFiles {
  /** Writes a file's bytes, and leaves the stream open. */
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  /**
   * Syncs as it goes, since a log's fsync can wait for all that another file has left unwritten.
   */
  private static final class SyncingOutputStream extends FilterOutputStream {
    private static final int STEP_BYTES = 1 << 20;

    private final FileOutputStream file;
    private long unsynced;

    SyncingOutputStream(FileOutputStream file) {
      super(file);
      this.file = file;
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      file.write(bytes, offset, length);
      unsynced += length;
      if (unsynced >= STEP_BYTES) {
        file.getChannel().force(false);
        unsynced = 0;
      }
    }
  }

  private DurableFiles() {}

  /**
   * Replaces a file atomically. The temporary name is fixed, so a crash leaves at most one, and the
   * next write reuses it.
   */
  public static void write(Path file, Content content) throws IOException {
    Path temporary = file.resolveSibling("writing.tmp");
    try (FileOutputStream out = new FileOutputStream(temporary.toFile())) {
      content.writeTo(new SyncingOutputStream(out));
      out.getFD().sync();
    } catch (IOException e) {
      Files.deleteIfExists(temporary);
      throw e;
    }
    Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    sync(requireNonNull(file.toAbsolutePath().getParent()));
  }

  /** Fsyncs a file or a folder. */
  public static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }

  /** Deletes a folder and its contents, without following links. */
  public static void deleteTree(Path folder) throws IOException {
    if (Files.exists(folder)) {
      try (Stream<Path> paths = Files.walk(folder)) {
        for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }
}
