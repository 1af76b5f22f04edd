package io.quadshard.server.raft;

import io.quadshard.rpc.Errors;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The folder of one replica's Raft files, with the checks and fsyncs that Ratis leaves out. */
final class GroupFolder {
  private static final Logger LOG = LoggerFactory.getLogger(GroupFolder.class);

  /** Disk space that is left for the logs while a snapshot is written. */
  private static final long MARGIN_BYTES = 8 << 20;

  /** Ratis's metadata files: one for the term and vote, and one for the peers. */
  private static final List<String> METADATA_FILES = List.of("raft-meta", "raft-meta.conf");

  private final Path root;
  private volatile @Nullable Path openSegment;

  GroupFolder(Path root) {
    this.root = root;
  }

  Path root() {
    return root;
  }

  private Path log() {
    return root.resolve("current");
  }

  private Path snapshots() {
    return root.resolve("sm");
  }

  /**
   * Throws unless raft-meta is there and has a term. Ratis would format a folder without this file,
   * and the replica would forget its vote.
   */
  void checkFormatted() throws IOException {
    restoreEmptyMetadataFiles();
    Path votes = log().resolve("raft-meta");
    if (!Files.exists(votes)) {
      throw new IOException(votes + " is missing");
    }
    if (!Pattern.compile("(?m)^term=\\d+$")
        .matcher(Files.readString(votes, StandardCharsets.ISO_8859_1))
        .find()) {
      throw new IOException(votes + " is damaged: it gives no term");
    }
  }

  /** Undoes what a crash leaves of a snapshot's installation, and checks the log. */
  void repair() throws IOException {
    openSegment = null;
    restoreEmptyMetadataFiles();

    // Ratis moves the old snapshots aside before it moves the new one in.
    for (Path aside : list(root, "sm\\.tmp.*")) {
      if (Files.exists(snapshots())) {
        DurableFiles.deleteTree(aside);
      } else {
        Files.move(aside, snapshots());
      }
    }
    Optional<Path> snapshot = latestSnapshot();
    if (!installations().isEmpty() && snapshot.isEmpty() && list(log(), "log_.*").isEmpty()) {
      // Ratis stores the peers with the first chunk, and this replica had nothing before that.
      Files.deleteIfExists(peers());
      Files.deleteIfExists(kept("raft-meta.conf"));
    }
    DurableFiles.deleteTree(root.resolve("tmp"));
    if (Files.exists(log())) {
      LogCheck.run(log(), snapshot.map(file -> covered(file).getIndex()).orElse(-1L));
      if (knowsPeers()) {
        readPeers(peers());
      }
    }
  }

  /**
   * Deletes a log that ends before the snapshot does. Ratis would append to it, and leave a gap.
   */
  void dropStaleLog() throws IOException {
    long covered = latestSnapshot().map(file -> covered(file).getIndex()).orElse(-1L);
    if (covered >= 0 && LogCheck.lastIndex(log()) < covered) {
      syncAll();
      for (Path segment : list(log(), "log_.*")) {
        Files.delete(segment);
      }
    }
  }

  private Path peers() {
    return log().resolve("raft-meta.conf");
  }

  boolean knowsPeers() {
    return Files.exists(peers());
  }

  /**
   * Whether the disk has space for a snapshot. One that filled the disk would fail every log on it.
   */
  boolean hasDiskFor(long bytes) {
    return root.toFile().getUsableSpace() > bytes + MARGIN_BYTES;
  }

  /**
   * Called before each chunk of a leader's snapshot. Ratis keeps the chunks of each installation
   * that was cut short, and would go on until the disk was full.
   */
  void freeDiskForChunk() throws IOException {
    List<Path> all = new ArrayList<>(installations());
    all.sort(Comparator.comparingLong(folder -> folder.toFile().lastModified()));
    for (Path old : all.subList(0, Math.max(0, all.size() - 1))) {
      DurableFiles.deleteTree(old);
    }
    if (!hasDiskFor(0)) {
      // The empty folder stays, as a sign that an installation was under way.
      for (Path partial : all.isEmpty() ? all : list(all.get(all.size() - 1), ".*")) {
        DurableFiles.deleteTree(partial);
      }
      throw new IOException("there is no room for a snapshot in " + root);
    }
  }

  /**
   * Ensures that the file of peers has this entry or a later one, before a snapshot can purge their
   * only other copy. Ratis goes on if it cannot write the file. It also writes it from two threads
   * through one temporary name, which can leave it empty, old or mixed.
   */
  synchronized void storePeers(LogEntryProto entry) throws IOException {
    if (storedPeersIndex() < entry.getIndex()) {
      try {
        DurableFiles.write(peers(), entry::writeTo);
      } catch (IOException e) {
        throw new IOException("cannot write " + peers() + ": " + Errors.describe(e));
      }
    }
    linkMetadataFiles();
  }

  /**
   * The index of the entry in the file of peers; less than any entry's if the file is missing or
   * damaged.
   */
  private long storedPeersIndex() {
    try {
      return readPeers(peers()).getIndex();
    } catch (IOException e) {
      return Long.MIN_VALUE;
    }
  }

  private List<Path> installations() throws IOException {
    return list(root.resolve("tmp"), "snapshot-.*");
  }

  /** Ratis would take a file that does not parse for no file. */
  private static LogEntryProto readPeers(Path file) throws IOException {
    try {
      LogEntryProto entry = LogEntryProto.parseFrom(Files.readAllBytes(file));
      if (entry.getConfigurationEntry().getPeersCount() == 0) {
        throw new IOException("it names no peer");
      }
      return entry;
    } catch (IOException e) {
      throw new IOException(file + " is damaged", e);
    }
  }

  Optional<Path> latestSnapshot() throws IOException {
    return list(snapshots(), SimpleStateMachineStorage.SNAPSHOT_REGEX.pattern()).stream()
        .max(Comparator.comparingLong(file -> covered(file).getIndex()));
  }

  /** The last entry that a snapshot covers. */
  static TermIndex covered(Path snapshot) {
    return SimpleStateMachineStorage.getTermIndexFromSnapshotFile(snapshot.toFile());
  }

  /** Makes the open segment's name durable, if it is new. Otherwise it costs one stat. */
  void syncNewSegment() throws IOException {
    Path known = openSegment;
    if (known == null || !Files.exists(known)) {
      Path found = list(log(), "log_inprogress_\\d+").stream().findFirst().orElse(null);
      syncLog();
      openSegment = found;
    }
  }

  /** Makes durable the renames in the log's folder, which is how Ratis stores a vote. */
  void syncLog() throws IOException {
    linkMetadataFiles();
    DurableFiles.sync(log());
  }

  /**
   * On a full disk Ratis fails to write a metadata file, and still moves the empty file over the
   * old one. A hard link keeps the old one, and needs no disk space.
   */
  synchronized void linkMetadataFiles() {
    for (String name : METADATA_FILES) {
      Path link = log().resolve("kept.tmp");
      try {
        Files.deleteIfExists(link);
        if (Files.exists(log().resolve(name))
            && Files.size(Files.createLink(link, log().resolve(name))) > 0) {
          Files.move(link, kept(name), StandardCopyOption.ATOMIC_MOVE);
        }
      } catch (IOException | UnsupportedOperationException e) {
        LOG.debug("Cannot keep {} of {}: {}", name, root, e.toString());
      }
    }
  }

  private void restoreEmptyMetadataFiles() throws IOException {
    for (String name : METADATA_FILES) {
      Path file = log().resolve(name);
      if (Files.exists(file) && Files.size(file) == 0 && Files.exists(kept(name))) {
        Files.move(kept(name), file, StandardCopyOption.ATOMIC_MOVE);
      }
    }
    linkMetadataFiles();
  }

  private Path kept(String name) {
    return log().resolve("kept." + name);
  }

  void syncAll() throws IOException {
    linkMetadataFiles();
    for (Path path :
        List.of(
            latestSnapshot().orElse(log()),
            snapshots(),
            log(),
            root,
            root.resolve(".."),
            root.resolve("../.."))) {
      DurableFiles.sync(path);
    }
  }

  private static List<Path> list(Path folder, String name) throws IOException {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files.filter(file -> String.valueOf(file.getFileName()).matches(name)).toList();
    }
  }
}
