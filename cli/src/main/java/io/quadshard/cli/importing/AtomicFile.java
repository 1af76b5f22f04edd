package io.quadshard.cli.importing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.rpc.Errors;
import io.quadshard.server.storage.DurableFiles;
import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Locale;
import java.util.UUID;
import java.util.zip.GZIPOutputStream;

/** A file that appears whole or not at all. A name that ends in .gz gzips it. */
public final class AtomicFile implements Closeable {
  private final Path file;

  /** The same as the file if that is a pipe or a device, which cannot be replaced. */
  private final Path part;

  private final OutputStream bytes;
  private final Writer out;

  public AtomicFile(Path name) throws IOException {
    boolean regular = Files.isRegularFile(name);
    file = regular ? name.toRealPath() : name;
    part =
        !regular && Files.exists(file)
            ? file
            : file.resolveSibling(".quadshard-" + UUID.randomUUID() + ".part");
    try {
      bytes = Files.newOutputStream(part);
    } catch (IOException e) {
      String why =
          Files.isDirectory(file)
              ? "it is a folder"
              : e instanceof NoSuchFileException
                  ? "no such folder"
                  : e instanceof AccessDeniedException ? "permission denied" : Errors.describe(e);
      throw new IOException("cannot write " + name + ": " + why, e);
    }
    if (!part.equals(file)) {
      part.toFile().deleteOnExit();
    }
    if (regular && Files.getFileStore(file).supportsFileAttributeView("posix")) {
      Files.setPosixFilePermissions(part, Files.getPosixFilePermissions(file));
    }
    boolean gzip = name.toString().toLowerCase(Locale.ROOT).endsWith(".gz");
    out =
        new BufferedWriter(
            new OutputStreamWriter(gzip ? new GZIPOutputStream(bytes, 1 << 16) : bytes, UTF_8),
            1 << 16);
  }

  public Writer out() {
    return out;
  }

  /** Puts the file in its place. */
  public void commit() throws IOException {
    out.close();
    if (!part.equals(file)) {
      DurableFiles.sync(part);
      Files.move(part, file, StandardCopyOption.ATOMIC_MOVE);
    }
  }

  @Override
  public void close() throws IOException {
    bytes.close();
    if (!part.equals(file)) {
      Files.deleteIfExists(part);
    }
  }
}
