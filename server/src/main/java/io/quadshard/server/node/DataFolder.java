package io.quadshard.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.rpc.BadInput;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A node's data folder. It is locked against other processes, and stamped with the node's id and
 * the format version.
 */
final class DataFolder implements AutoCloseable {
  private static final String LOCK = "quadshard.lock";
  private static final String STAMP = "quadshard.properties";
  private static final String ROSTER = "roster";
  private static final String RAFT = "raft";
  private static final String FORMAT_VERSION = "format-version";

  /** Closing any channel to a file drops this process's lock on it, so none may be opened twice. */
  private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel lock;
  private int format;

  private DataFolder(Path path, FileChannel lock) {
    this.path = path;
    this.lock = lock;
  }

  static DataFolder open(Path folder) throws IOException {
    Path path = create(folder);
    // Other files may share the folder, but these are created in order, so a later one implies the
    // earlier.
    checkComesWith(path, RAFT, STAMP);
    checkComesWith(path, ROSTER, STAMP);
    if (!LOCKED.add(path)) {
      throw inUse(path);
    }
    try {
      return new DataFolder(
          path,
          FileChannel.open(
              path.resolve(LOCK), StandardOpenOption.CREATE, StandardOpenOption.WRITE));
    } catch (IOException e) {
      LOCKED.remove(path);
      throw new IOException("cannot write to the data folder " + path, e);
    }
  }

  private static Path create(Path path) throws IOException {
    try {
      return (Files.isDirectory(path) ? path : Files.createDirectories(path)).toRealPath();
    } catch (IOException e) {
      String why = Files.exists(path) ? "it is a file" : "it cannot be created";
      throw new IOException("cannot use " + path + " as a data folder: " + why, e);
    }
  }

  private static void checkComesWith(Path path, String later, String earlier) throws IOException {
    if (Files.exists(path.resolve(later)) && !Files.exists(path.resolve(earlier))) {
      throw new IOException(
          path
              + " has '"
              + later
              + "' but no '"
              + earlier
              + "', so it is not a whole quadshard data folder");
    }
  }

  private static IOException inUse(Path path) {
    return new IOException("the data folder " + path + " is in use by another quadshard process");
  }

  Path raft() {
    return path.resolve(RAFT);
  }

  Path roster() {
    return path.resolve(ROSTER);
  }

  long freeBytes() {
    return path.toFile().getUsableSpace();
  }

  /** Takes the lock, and checks that the data is this node's. */
  void claim(String nodeId) throws IOException {
    if (lock.tryLock() == null) {
      throw inUse(path);
    }
    Path file = path.resolve(STAMP);
    if (!Files.exists(file)) {
      stamp(nodeId, DataFormat.FIRST);
    }
    Properties stamp = new Properties();
    try (InputStream in = Files.newInputStream(file)) {
      stamp.load(in);
      format = Integer.parseInt(stamp.getProperty(FORMAT_VERSION, "").strip());
      DataFormat.check(format, "the data folder " + path);

      String owner = stamp.getProperty("node", "").strip();
      if (!owner.equals(nodeId)) {
        throw new IOException(
            "the data folder "
                + path
                + " was made with node="
                + BadInput.escape(owner)
                + ", not "
                + nodeId);
      }
      checkComesWith(path, RAFT, ROSTER);

    } catch (IllegalArgumentException e) {
      throw new IOException(file + " is damaged: it gives no " + FORMAT_VERSION, e);
    }
  }

  /**
   * Stamps the folder with the format that its cluster writes, so that an older release refuses it
   * from then on.
   */
  void raiseFormat(String nodeId, int version) throws IOException {
    if (version > format) {
      stamp(nodeId, version);
      format = version;
    }
  }

  private void stamp(String nodeId, int version) throws IOException {
    String text = FORMAT_VERSION + "=" + version + "\nnode=" + nodeId + "\n";
    DurableFiles.write(path.resolve(STAMP), out -> out.write(text.getBytes(UTF_8)));
  }

  @Override
  public void close() throws IOException {
    lock.close();
    LOCKED.remove(path);
  }
}
