package io.quadshard.server.raft;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.statemachine.impl.SimpleStateMachineStorage;
import org.jspecify.annotations.Nullable;

/** One replica's files, and the checks and fsyncs that Ratis leaves out. */
final class GroupFolder {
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

  /** Ratis would format a folder without this file, and the replica would forget its vote. */
  void checkFormatted() throws IOException {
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
    DurableFiles.deleteTree(root.resolve("tmp"));
    // Ratis moves the old snapshots aside before it moves the new one in.
    for (Path aside : list(root, "sm\\.tmp.*")) {
      if (Files.exists(snapshots())) {
        DurableFiles.deleteTree(aside);
      } else {
        Files.move(aside, snapshots());
      }
    }
    if (Files.exists(log())) {
      LogCheck.run(log(), latestSnapshot().map(file -> covered(file).getIndex()).orElse(-1L));
      checkPeers(log().resolve("raft-meta.conf"));
    }
  }

  /** Ratis would take a file that does not parse for no file. */
  private static void checkPeers(Path file) throws IOException {
    try {
      if (Files.exists(file)
          && LogEntryProto.parseFrom(Files.readAllBytes(file))
                  .getConfigurationEntry()
                  .getPeersCount()
              == 0) {
        throw new IOException("it names no peer");
      }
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
    DurableFiles.sync(log());
  }

  void syncAll() throws IOException {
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
