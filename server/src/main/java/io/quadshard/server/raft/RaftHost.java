package io.quadshard.server.raft;

import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Transport;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.GroupManagementRequest;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.util.ExitUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The Ratis server of one node. Add each group, then start. */
public final class RaftHost implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RaftHost.class);

  private final RaftPeerId self;
  private final Path folder;
  private final Address address;
  private final long snapshotLogBytes;
  private final Map<RaftGroupId, RatisStateMachine<?, ?>> machines = new ConcurrentHashMap<>();
  private final List<RatisReplica<?, ?>> replicas = new ArrayList<>();
  private final CompletableFuture<Throwable> failure;
  private volatile @Nullable RaftServer server;

  /**
   * Prepares a host.
   *
   * @param snapshotLogBytes how much log a group writes between snapshots, at least
   * @param failure completed if a group cannot write its log or apply an entry
   */
  public RaftHost(
      String nodeId,
      Path folder,
      Address address,
      long snapshotLogBytes,
      CompletableFuture<Throwable> failure) {
    this.failure = failure;
    this.self = RaftPeerId.valueOf(nodeId);
    this.folder = folder;
    this.address = address;
    this.snapshotLogBytes = snapshotLogBytes;
  }

  /** Registers a group, and returns its replica. */
  public <S extends StateMachine<R>, R> Replica<S, R> add(int group, S state) {
    RatisStateMachine<S, R> machine = new RatisStateMachine<>(state, failure::complete);
    RatisReplica<S, R> replica = new RatisReplica<>(group, machine, snapshotLogBytes);
    machines.put(groupId(group), machine);
    replicas.add(replica);
    return replica;
  }

  /**
   * Returns once every group has recovered its state and leads.
   *
   * @param format whether to create the groups; otherwise they must be on disk
   */
  public void start(boolean format) throws IOException {
    checkGroupFolders(format);
    checkPortIsFree();
    ExitUtils.disableSystemExit();
    try {
      RaftServer started =
          RaftServer.newBuilder()
              .setServerId(self)
              .setProperties(RatisSettings.properties(folder, address, snapshotLogBytes))
              .setParameters(RatisSettings.peersOnly())
              .setStateMachineRegistry(machines::get)
              .build();
      server = started;
      started.start();
      for (RatisReplica<?, ?> replica : replicas) {
        RaftGroupId id = groupId(replica.group());
        if (format) {
          create(started, id);
        }
        replica.start(started.getDivision(id));
      }
    } catch (RuntimeException e) {
      throw new IOException(Errors.describe(e), e);
    }
    awaitLeaders();
    if (format) {
      syncFolders();
    }
  }

  /** Ratis would format a missing group without a word, and the node would serve it empty. */
  private void checkGroupFolders(boolean format) throws IOException {
    for (RaftGroupId id : machines.keySet()) {
      Path file =
          folder.resolve(id.getUuid().toString()).resolve("current").resolve("raft-meta.conf");
      if (!format && !Files.exists(file)) {
        throw new IOException(file + " is missing, so the data folder is not whole");
      }
    }
  }

  /** Ratis reports a port in use with a stack trace and an attempt to exit. */
  private void checkPortIsFree() throws IOException {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(address.resolve());
    } catch (IOException e) {
      throw Transport.cannotListen(address, e);
    }
  }

  private void create(RaftServer started, RaftGroupId id) throws IOException {
    RaftPeer peer =
        RaftPeer.newBuilder()
            .setId(self)
            .setAddress(started.getServerRpc().getInetSocketAddress())
            .build();
    RaftClientReply reply =
        started.groupManagement(
            GroupManagementRequest.newAdd(
                ClientId.randomId(), self, 0, RaftGroup.valueOf(id, peer), true));
    if (!reply.isSuccess()) {
      throw new IOException("cannot create a group in " + folder, reply.getException());
    }
  }

  private void awaitLeaders() throws IOException {
    while (!replicas.stream().allMatch(Replica::isLeader)) {
      if (failure.isDone()) {
        throw new IOException(Errors.describe(failure.join()), failure.join());
      }
      if (!replicas.stream().allMatch(RatisReplica::isAlive)) {
        throw new IOException("a group in " + folder + " stopped while it was recovering");
      }
      Calls.pause(10);
    }
  }

  private void syncFolders() throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path path : paths.filter(Files::isDirectory).toList()) {
        DurableFiles.syncFolder(path);
      }
    }
  }

  private static RaftGroupId groupId(int group) {
    return RaftGroupId.valueOf(new UUID(0x7175616473686172L, group));
  }

  @Override
  public void close() {
    replicas.forEach(RatisReplica::stop);
    RaftServer started = server;
    if (started != null) {
      try {
        started.close();
      } catch (IOException | RuntimeException e) {
        LOG.warn("Raft did not stop cleanly: {}", Errors.describe(e));
      }
    }
  }
}
