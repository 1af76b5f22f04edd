package io.quadshard.server.membership;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.LocalReplica;
import io.quadshard.cluster.proto.NodeRecord;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.server.raft.RaftHost;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The list of the replicas on this node, and the file that stores it. The file is written before a
 * folder is made or deleted, so after a crash a folder that was lost can be told from one that
 * never was. One thread changes it.
 */
public final class ReplicaManifest {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaManifest.class);

  private final Path file;
  private final RaftHost raft;
  private volatile NodeRecord record;

  /** Listed, but missing at this start. They stay listed, in case their folders are put back. */
  private final Set<Integer> lost = ConcurrentHashMap.newKeySet();

  public ReplicaManifest(Path file, NodeRecord record, RaftHost raft) {
    this.file = file;
    this.record = record;
    this.raft = raft;
  }

  /** Reads the file, or starts it with a new incarnation. */
  public static NodeRecord read(Path file) throws IOException {
    NodeRecord.Builder record = NodeRecord.newBuilder();
    if (Files.exists(file)) {
      SnapshotReader.read(file, in -> record.mergeFrom(in.message(NodeRecord.parser())));
    } else {
      record.setIncarnation(new SecureRandom().nextLong());
      SnapshotWriter.write(file, out -> out.message(record.build()));
    }
    return record.build();
  }

  /** The last roster that had this node in it. */
  Optional<Roster> roster() {
    NodeRecord now = record;
    return now.hasRoster() ? Optional.of(now.getRoster()) : Optional.empty();
  }

  List<String> firstPeers() {
    return record.getFirstPeersList();
  }

  Set<Integer> groups() {
    Set<Integer> groups = new TreeSet<>(record.getGroupsMap().keySet());
    groups.removeAll(lost);
    return groups;
  }

  /** Stores the node's first roster, and lists the groups that it is a founder of. */
  void join(Roster roster, String self, Set<String> peers) throws IOException {
    save(adopt(roster, self).addAllFirstPeers(peers));
  }

  void follow(Roster roster, String self) throws IOException {
    if (roster.getVersion() > record.getRoster().getVersion()) {
      save(adopt(roster, self));
    }
  }

  /**
   * Lists the groups that are new in a roster and that this node founds. That is stored with the
   * roster, so it founds none twice.
   */
  private NodeRecord.Builder adopt(Roster roster, String self) {
    NodeRecord.Builder next = record.toBuilder().setRoster(roster);
    for (int group = record.getRoster().getFoundersCount();
        group < roster.getFoundersCount();
        group++) {
      if (roster.getFounders(group).getNamesList().contains(self)) {
        next.putGroups(group, LocalReplica.newBuilder().setFounder(true).build());
      }
    }
    return next;
  }

  /**
   * Checks the list against the disk at start. It deletes unlisted folders, and marks missing ones
   * as lost.
   */
  void checkAgainstDisk() throws IOException {
    for (int group = 0; group < record.getRoster().getGroupsCount(); group++) {
      if (!record.containsGroups(group)) {
        DurableFiles.deleteTree(folder(group));
      } else if (record.getGroupsOrThrow(group).getFormatted()
          && new Topology(record.getRoster()).exists(group)
          && !Files.exists(folder(group))) {
        if (!canRebuild()) {
          throw new IOException(
              folder(group) + " is missing, and its group has no majority without it");
        }
        LOG.warn("{} is missing; group {} will be copied from its peers", folder(group), group);
        lost.add(group);
      }
    }
  }

  private boolean canRebuild() {
    return record.getRoster().getReplicas() >= 3;
  }

  /** Opens, in parallel, each listed replica that is not running. */
  void openAll() throws IOException {
    List<Integer> closed = groups().stream().filter(group -> raft.state(group).isEmpty()).toList();
    if (closed.isEmpty()) {
      return;
    }
    Optional<IOException> failure =
        closed.parallelStream().flatMap(group -> open(group).stream()).toList().stream()
            .findFirst();
    if (failure.isPresent()) {
      throw failure.get();
    }
    NodeRecord.Builder next = record.toBuilder();
    closed.forEach(
        group ->
            next.putGroups(
                group, next.getGroupsOrThrow(group).toBuilder().setFormatted(true).build()));
    save(next);
  }

  private Optional<IOException> open(int group) {
    LocalReplica replica = record.getGroupsOrThrow(group);
    Roster roster = record.getRoster();
    try {
      if (raft.shut(roster.getClusterId(), group)) {
        LOG.info("Opening the replica of group {} again, to read its peers afresh", group);
      }
      raft.open(
          roster.getClusterId(),
          group,
          replica.getFounder() ? roster.getFounders(group).getNamesList() : List.of(),
          replica.getFormatted());
      return Optional.empty();
    } catch (DataFormat.TooNew e) {
      return Optional.of(e);
    } catch (IOException e) {
      return Optional.of(
          canRebuild()
              ? new IOException(
                  e.getMessage()
                      + "; to copy this replica from its peers, move "
                      + folder(group)
                      + " away and start again",
                  e)
              : e);
    }
  }

  void shutAll() throws IOException {
    for (int group : groups()) {
      raft.shut(record.getRoster().getClusterId(), group);
    }
  }

  void create(int group) throws IOException {
    save(record.toBuilder().putGroups(group, LocalReplica.getDefaultInstance()));
    lost.remove(group);
    openAll();
  }

  void delete(int group) throws IOException {
    raft.shut(record.getRoster().getClusterId(), group);
    save(record.toBuilder().removeGroups(group));
    DurableFiles.deleteTree(folder(group));
  }

  private Path folder(int group) {
    return raft.folder(record.getRoster().getClusterId(), group);
  }

  private void save(NodeRecord.Builder changed) throws IOException {
    NodeRecord next = changed.build();
    if (!next.equals(record)) {
      SnapshotWriter.write(
          file,
          out -> {
            out.format(new Topology(next.getRoster()).format());
            out.message(next);
          });
      record = next;
    }
  }
}
