package io.quadshard.server.raft;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.Periodic;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import io.quadshard.server.state.StateMachine;
import io.quadshard.server.storage.DataFormat;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.GroupManagementRequest;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.ExitUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The Ratis server of one node, on which replicas come and go. Peers are named by {@link
 * Topology#peerName}.
 */
public final class RaftHost implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RaftHost.class);
  private static final Duration SNAPSHOT_CHECK = Duration.ofMillis(200);

  /**
   * How to run a host.
   *
   * @param hasPeers if not, the port answers nobody
   * @param snapshotLogBytes how much log a group writes between snapshots, at least
   */
  public record Settings(
      String peerName,
      Path folder,
      Address address,
      boolean hasPeers,
      @Nullable ClusterTls tls,
      long snapshotLogBytes) {}

  private final Settings settings;
  private final Consumer<Throwable> onFailure;
  private final Map<Integer, RatisReplica<?, ?>> replicas = new ConcurrentHashMap<>();
  private final Map<RaftGroupId, RatisStateMachine<?, ?>> starting = new ConcurrentHashMap<>();
  private final Map<RaftGroupId, GroupFolder> folders = new ConcurrentHashMap<>();
  private final PeerAddresses peers;
  private final AppendQueues appends = new AppendQueues();
  private final ScheduledExecutorService snapshots = Threads.timer("snapshot");
  private final RaftServer server;
  private final ConnectionWatchdog watchdog;
  private volatile int format = DataFormat.FIRST;

  /**
   * Starts to listen, with no replica open.
   *
   * @param onFailure told if a replica cannot write its log or apply an entry
   */
  public RaftHost(Settings settings, Consumer<Throwable> onFailure) throws IOException {
    this.settings = settings;
    this.onFailure =
        cause -> {
          appends.refuseAll();
          onFailure.accept(cause);
        };
    checkPortIsFree(settings.address);
    ExitUtils.disableSystemExit();
    RaftProperties properties = RatisSettings.properties(settings);
    Parameters parameters =
        RaftPort.parameters(
            settings.peerName,
            settings.hasPeers,
            settings.tls,
            id -> folder(id).syncLog(),
            appends);
    peers = new PeerAddresses(parameters);
    // Ratis would open every group that it finds with no peers, and one that crashed before its
    // first entry would have none for good. So it is shown the folder only once it has looked.
    RaftServerConfigKeys.setStorageDir(
        properties, List.of(settings.folder.resolve("none").toFile()));
    try {
      server =
          RaftServer.newBuilder()
              .setServerId(RaftPeerId.valueOf(settings.peerName))
              .setProperties(properties)
              .setParameters(parameters)
              .setStateMachineRegistry(starting::remove)
              .build();
      RaftServerConfigKeys.setStorageDir(server.getProperties(), List.of(settings.folder.toFile()));
      server.start();
    } catch (RuntimeException e) {
      throw new IOException(Errors.describe(e), e);
    }
    Periodic.every(snapshots, SNAPSHOT_CHECK, this::takeDueSnapshots);
    watchdog =
        new ConnectionWatchdog(
            this::running,
            peer -> server.getServerRpc().handleException(peer, new TimeoutException(), true));
  }

  private List<RatisGroup<?, ?>> running() {
    return replicas.values().stream()
        .<RatisGroup<?, ?>>flatMap(replica -> replica.running().stream())
        .toList();
  }

  /** Ratis reports a port in use with a stack trace and an attempt to exit. */
  private static void checkPortIsFree(Address address) throws IOException {
    try (ServerSocket probe = new ServerSocket()) {
      probe.bind(address.resolve());
    } catch (IOException e) {
      throw Transport.cannotListen(address, e);
    }
  }

  /**
   * Registers a group's state machine, and returns the handle to its replica. Call it before {@link
   * #open}.
   */
  public <S extends StateMachine<R>, R> Replica<S, R> define(int group, Supplier<S> newState) {
    RatisReplica<S, R> replica = new RatisReplica<>(group, () -> format, newState);
    replicas.put(group, replica);
    return replica;
  }

  /** Sets the format of the entries that leaders here log. */
  public void setFormat(int version) {
    format = version;
  }

  /**
   * Tells Ratis a peer's address. Ratis keeps the first address that it hears for a peer, so this
   * overrides those in its logs.
   */
  public void introduce(String peerName, Address address) {
    server.getServerRpc().addRaftPeers(List.of(peers.add(peerName, address)));
  }

  /**
   * Opens a replica, or creates it. Several may be opened at once.
   *
   * @param founders its peers until its log says otherwise; none if a leader will add it
   * @param formatted whether it must be on disk already
   */
  public void open(long clusterId, int group, List<String> founders, boolean formatted)
      throws IOException {
    RaftGroupId id = groupId(clusterId, group);
    GroupFolder folder = folder(id);
    if (formatted) {
      folder.checkFormatted();
    }
    replica(group)
        .open(
            folder,
            onFailure,
            machine -> {
              starting.put(id, machine);
              appends.reset(id);
              manage(
                  GroupManagementRequest.newAdd(
                      ClientId.randomId(),
                      server.getId(),
                      0,
                      RaftGroup.valueOf(id, peers.of(folder.knowsPeers() ? List.of() : founders)),
                      false));
              return server.getDivision(id);
            });
    if (!formatted) {
      folder.syncAll();
    }
  }

  /** Closes a replica, and leaves its folder. Returns whether it had been opened. */
  public boolean shut(long clusterId, int group) throws IOException {
    boolean opened = replicas.containsKey(group) && replica(group).running().isPresent();
    if (opened) {
      replica(group).stop();
      manage(
          GroupManagementRequest.newRemove(
              ClientId.randomId(), server.getId(), 0, groupId(clusterId, group), false, false));
    }
    return opened;
  }

  private void manage(GroupManagementRequest request) throws IOException {
    try {
      RaftClientReply reply = server.groupManagement(request);
      if (!reply.isSuccess()) {
        throw reply.getException();
      }
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          "Raft cannot use " + folder(request.getRaftGroupId()).root() + ": " + Errors.describe(e),
          e);
    }
  }

  public Path folder(long clusterId, int group) {
    return folder(groupId(clusterId, group)).root();
  }

  private GroupFolder folder(RaftGroupId id) {
    return folders.computeIfAbsent(
        id, key -> new GroupFolder(settings.folder.resolve(key.getUuid().toString())));
  }

  private static RaftGroupId groupId(long clusterId, int group) {
    return RaftGroupId.valueOf(new UUID(clusterId, group));
  }

  /** Empty unless the replica is open and sound. One that was opened must then be opened again. */
  public Optional<ReplicaState> state(int group) {
    return Optional.ofNullable(replicas.get(group))
        .flatMap(RatisReplica::running)
        .filter(member -> member.isAlive() && !member.hasForgottenItsPeers())
        .map(RatisGroup::state);
  }

  /** Has a leader change its peers. Completes with whether it did. */
  public CompletableFuture<Boolean> reconfigure(
      int group, List<String> expected, List<String> next) {
    try {
      return replica(group).running().orElseThrow().reconfigure(peers.of(expected), peers.of(next));
    } catch (IOException e) {
      return CompletableFuture.completedFuture(false);
    }
  }

  /** Has a leader transfer its leadership to a peer. Completes with whether it did. */
  public CompletableFuture<Boolean> handOver(int group, String successor) {
    try {
      return replica(group).running().orElseThrow().handOver(RaftPeerId.valueOf(successor));
    } catch (IOException e) {
      return CompletableFuture.completedFuture(false);
    }
  }

  private RatisReplica<?, ?> replica(int group) {
    return requireNonNull(replicas.get(group));
  }

  /** The disk space that the largest replica's next snapshot may need. */
  public long nextSnapshotBytes() {
    return running().stream().mapToLong(group -> group.machine.saver.nextBytes()).max().orElse(0);
  }

  /** One at a time, so that the disk needs space for only one. */
  private void takeDueSnapshots() {
    for (RatisReplica<?, ?> replica : replicas.values()) {
      RatisGroup<?, ?> group = replica.running().orElse(null);
      if (group != null
          && group.machine.saver.isDue(settings.snapshotLogBytes)
          && group.machine.saver.save()) {
        CompletableFuture<Boolean> taken = group.snapshot();
        while (!taken.isDone() && group.isAlive()) {
          Calls.sleep(5);
        }
      }
    }
  }

  @Override
  public void close() {
    snapshots.shutdownNow();
    watchdog.close();
    replicas.values().forEach(RatisReplica::stop);
    try {
      server.close();
    } catch (IOException | RuntimeException e) {
      LOG.warn("Raft did not stop cleanly: {}", Errors.describe(e));
    }
  }
}
