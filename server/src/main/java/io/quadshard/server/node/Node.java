package io.quadshard.server.node;

import io.grpc.BindableService;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.inprocess.InProcessChannelBuilder;
import io.grpc.inprocess.InProcessServerBuilder;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.RaftHost;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.transfer.Coordinator;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running shard server. */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration GROUP_TICK = Duration.ofMillis(50);
  private static final Duration COORDINATOR_TICK = Duration.ofMillis(200);

  private final NodeConfig config;
  private final String inProcessName = InProcessServerBuilder.generateName();
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();

  private final Map<Integer, LocalGroup> byId = new TreeMap<>();
  private final Parts parts = new Parts();

  private Node(NodeConfig config) {
    this.config = config;
  }

  /**
   * Returns once the node has recovered its data and is serving.
   *
   * @throws IOException with a message for the operator
   */
  public static Node start(NodeConfig config) throws IOException {
    Node node = new Node(config);
    try {
      node.start();
      return node;
    } catch (IOException | RuntimeException e) {
      node.close();
      throw e;
    }
  }

  private void start() throws IOException {
    Topology topology = config.topology();
    DataFolder folder = parts.own(DataFolder.open(config));
    boolean format = folder.claim();
    RaftHost raft =
        parts.own(
            new RaftHost(
                config.id(),
                folder.raft(),
                config.raftAddress(),
                config.snapshotLogBytes(),
                failure));
    Peers peers = parts.own(new Peers(topology, config.id(), connectInProcess()));
    ExecutorService workers = Threads.cached("node");
    parts.own(workers::shutdownNow);

    List<BindableService> services = new ArrayList<>();
    Map<Runnable, Duration> ticks = new LinkedHashMap<>();
    for (int id : topology.dataGroupIds()) {
      if (config.hosts(id)) {
        DataGroup state =
            new DataGroup(
                new DataGroup.Identity(id, topology.dataGroups(), new SecureRandom().nextLong()));
        LocalGroup group = new LocalGroup(id, raft.add(id, state), peers);
        byId.put(id, group);
        ticks.put(group::tick, GROUP_TICK);
      }
    }
    LocalGroups groups = new LocalGroups(byId);
    services.addAll(
        List.of(
            new NodeHandler(topology, groups),
            new IdTableHandler(groups),
            new ShardHandler(groups),
            new GroupHandler(groups)));
    if (config.hosts(Topology.METADATA_GROUP)) {
      Replica<Catalog, Long> catalog = raft.add(Topology.METADATA_GROUP, new Catalog());
      Coordinator coordinator = new Coordinator(catalog, peers, workers);
      services.add(new MetadataHandler(catalog, coordinator, topology));
      ticks.put(coordinator::tick, COORDINATOR_TICK);
    }

    raft.start(format);
    if (format) {
      folder.stamp();
    }
    serve(InProcessServerBuilder.forName(inProcessName), services, workers);
    if (config.listens()) {
      serve(Transport.listener(config.address()), services, workers);
    }
    // A tick waits for its group's lock, so each has a thread of its own.
    ticks.forEach(
        (tick, period) -> {
          ScheduledExecutorService timer = Threads.timer("tick");
          parts.own(timer::shutdownNow);
          Threads.every(timer, period, tick);
        });
  }

  private void serve(ServerBuilder<?> builder, List<BindableService> services, Executor workers)
      throws IOException {
    builder.executor(workers);
    services.forEach(builder::addService);
    config.interceptors().forEach(builder::intercept);
    Server server = Transport.start(builder, config.address());
    parts.own(() -> Transport.stop(server));
  }

  /** A new channel to this node that needs no socket. The caller shuts it down. */
  public ManagedChannel connectInProcess() {
    return InProcessChannelBuilder.forName(inProcessName).directExecutor().disableRetry().build();
  }

  /** Completes if a group cannot write its log or apply an entry. The node should then exit. */
  public CompletableFuture<Throwable> failure() {
    return failure;
  }

  /** Walks every shard on this node, and throws if one is broken. Writes wait meanwhile. */
  public void checkInvariants() {
    byId.values().forEach(LocalGroup::checkInvariants);
  }

  /** Stops at once. All that was acknowledged is on disk already, so this is as safe as a crash. */
  @Override
  public void close() {
    parts.stop(e -> LOG.warn("Part of the node did not stop cleanly", e));
  }
}
