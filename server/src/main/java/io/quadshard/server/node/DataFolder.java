package io.quadshard.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.internal.Member;
import io.quadshard.server.raft.DataFormat;
import io.quadshard.server.raft.DurableFiles;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** A node's folder: locked against other processes, and stamped with whose data it holds. */
final class DataFolder implements AutoCloseable {
  private static final String LOCK = "quadshard.lock";
  private static final String STAMP = "quadshard.properties";

  /** Exists while the first start is under way, when the folder holds nothing of a user's. */
  private static final String FORMATTING = "formatting";

  private static final String FORMAT_VERSION = "format-version";

  /** Closing any channel to a file drops this process's lock on it, so none may be opened twice. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel lock;
  private final Map<String, String> identity = new TreeMap<>();

  private DataFolder(Path path, FileChannel lock, NodeConfig config) {
    this.path = path;
    this.lock = lock;
    identity.put("node", config.id());
    identity.put(
        "nodes",
        config.topology().nodes().stream().map(Member::getId).collect(Collectors.joining(",")));
    identity.put("groups", Integer.toString(config.topology().dataGroups()));
  }

  static DataFolder open(NodeConfig config) throws IOException {
    Path path = create(config.folder());
    checkHasNoStrayGroups(path);
    if (!HELD.add(path)) {
      throw inUse(path);
    }
    try {
      return new DataFolder(
          path,
          FileChannel.open(path.resolve(LOCK), StandardOpenOption.CREATE, StandardOpenOption.WRITE),
          config);
    } catch (IOException e) {
      HELD.remove(path);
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

  private static void checkHasNoStrayGroups(Path path) throws IOException {
    if (Files.exists(path.resolve(STAMP)) || Files.exists(path.resolve(FORMATTING))) {
      return;
    }
    // Other files may share the folder, but formatting would delete this one.
    if (Files.exists(path.resolve("raft"))) {
      throw new IOException(
          path
              + " has a 'raft' folder but no "
              + STAMP
              + ", so it is not a whole quadshard data folder");
    }
  }

  private static IOException inUse(Path path) {
    return new IOException("the data folder " + path + " is in use by another quadshard process");
  }

  Path raft() {
    return path.resolve("raft");
  }

  /**
   * Takes the lock, and checks that the data is this node's.
   *
   * @return true if there is no data yet; call {@link #stamp} once the groups exist
   */
  boolean claim() throws IOException {
    if (lock.tryLock() == null) {
      throw inUse(path);
    }
    if (Files.exists(path.resolve(STAMP))) {
      checkStamp();
      Files.deleteIfExists(path.resolve(FORMATTING));
      return false;
    }
    DurableFiles.write(path.resolve(FORMATTING), out -> {});
    // A group whose first start was cut short would come back with no members.
    DurableFiles.deleteTree(raft());
    return true;
  }

  private void checkStamp() throws IOException {
    Path file = path.resolve(STAMP);
    Properties stamp = new Properties();
    try (InputStream in = Files.newInputStream(file)) {
      stamp.load(in);
      DataFormat.check(
          Integer.parseInt(stamp.getProperty(FORMAT_VERSION, "").strip()),
          "the data folder " + path);
    } catch (IllegalArgumentException e) {
      throw new IOException(file + " is damaged: it gives no " + FORMAT_VERSION, e);
    }
    for (Map.Entry<String, String> wanted : identity.entrySet()) {
      String found = stamp.getProperty(wanted.getKey(), "").strip();
      if (!wanted.getValue().equals(found)) {
        throw new IOException(
            "the data folder "
                + path
                + " was made with "
                + wanted.getKey()
                + "="
                + BadInput.escape(found)
                + ", not "
                + wanted.getValue());
      }
    }
  }

  void stamp() throws IOException {
    StringBuilder text = new StringBuilder(FORMAT_VERSION + "=" + DataFormat.VERSION + "\n");
    identity.forEach((key, value) -> text.append(key).append('=').append(value).append('\n'));
    DurableFiles.write(path.resolve(STAMP), out -> out.write(text.toString().getBytes(UTF_8)));
    Files.delete(path.resolve(FORMATTING));
  }

  @Override
  public void close() throws IOException {
    lock.close();
    HELD.remove(path);
  }
}
