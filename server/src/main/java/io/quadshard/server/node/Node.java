package io.quadshard.server.node;

import io.grpc.BindableService;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.ServerInterceptors;
import io.grpc.ServerMethodDefinition;
import io.grpc.ServerServiceDefinition;
import io.grpc.inprocess.InProcessChannelBuilder;
import io.grpc.inprocess.InProcessServerBuilder;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.NodeRecord;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.LocalChannel;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.proto.secure.ClusterTls;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.member.Founding;
import io.quadshard.server.member.HealthLog;
import io.quadshard.server.member.Holdings;
import io.quadshard.server.member.RosterHandler;
import io.quadshard.server.member.Steward;
import io.quadshard.server.peer.LivePeers;
import io.quadshard.server.raft.RaftHost;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.room.Room;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running shard server. */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration STEWARD_TICK = Duration.ofMillis(200);
  private static final Duration ROOM_TICK = Duration.ofMillis(100);
  private static final Duration METERS_TICK = Duration.ofSeconds(2);

  /** A tick may wait for its group's lock, and must not hold up the others. */
  private static final int TICK_THREADS = 4;

  private final NodeConfig config;
  private final Parts parts;
  private final String inProcessName = InProcessServerBuilder.generateName();
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final ExecutorService workers = Threads.cached("node");
  private final ScheduledExecutorService timer =
      Executors.newScheduledThreadPool(TICK_THREADS, Threads.named("tick"));
  private final List<Server> servers = new ArrayList<>();
  private final Map<String, ServerMethodDefinition<?, ?>> methods = new ConcurrentHashMap<>();
  private final RaftHost raft;
  private final Directory directory;
  private final Replica<Catalog, Long> catalog;
  private final Services services;
  private final Steward steward;

  private Node(NodeConfig config, Parts parts) throws IOException {
    this.config = config;
    this.parts = parts;
    MeterRegistry meters = config.fittings().meters();
    DataFolder folder = parts.own(DataFolder.open(config.folder()));
    folder.claim(config.id());
    NodeRecord record = Holdings.read(folder.roster());
    Member self =
        Member.newBuilder()
            .setId(config.id())
            .setAddress(config.address().toString())
            .setIncarnation(record.getIncarnation())
            .build();
    raft =
        parts.own(
            new RaftHost(
                new RaftHost.Settings(
                    Topology.peerName(self),
                    folder.raft(),
                    config.raftBindAddress(),
                    config.listening() != null,
                    config.tls(),
                    config.fittings().snapshotLogBytes()),
                failure::complete));
    parts.own(workers::shutdownNow);
    directory =
        parts.own(new Directory(List.copyOf(config.peers().values()), config.peers(), this::dial));
    catalog = raft.define(Topology.METADATA_GROUP, Catalog::new);
    Room room =
        new Room(
            config.id(),
            () -> config.fittings().freeDisk().applyAsLong(folder.freeBytes()),
            raft::nextSnapshotBytes);
    services =
        new Services(catalog, new LivePeers(directory, workers), workers, room::check, meters);
    steward =
        new Steward(
            new Founding(
                self,
                config.peers(),
                config.replicas(),
                config.dataGroups(),
                config.defaultGroups()),
            new Holdings(folder.roster(), record, raft),
            raft,
            directory,
            meters,
            this::defineDataGroups);
    serve(
        List.of(
            new NodeHandler(steward, room, services.groups),
            new RosterHandler(catalog, directory)));
    parts.own(this::stopTicks);
    Threads.every(timer, ROOM_TICK, room::tick);
    NodeMeters gauges = new NodeMeters(meters, steward, room, services.groups, folder);
    HealthLog health = new HealthLog(Topology.peerName(self));
    Threads.every(
        timer,
        METERS_TICK,
        () ->
            directory
                .census()
                .ifPresent(
                    census -> {
                      gauges.refresh(census);
                      health.update(census, System.nanoTime());
                    }));
  }

  /**
   * Returns once the node has read its data and listens. A new node may still be waiting for its
   * peers; see {@link #isReady}.
   *
   * @throws IOException with a message for the operator
   */
  public static Node start(NodeConfig config) throws IOException {
    Parts parts = new Parts();
    try {
      Node node = new Node(config, parts);
      node.run();
      return node;
    } catch (IOException | RuntimeException e) {
      stop(parts);
      throw e;
    }
  }

  private void run() throws IOException {
    steward.start();
    Threads.every(timer, STEWARD_TICK, this::tickSteward);
    Threads.every(timer, Services.COORDINATOR_TICK, services::tickCoordinator);
    while (steward.isReplaying() && !failure.isDone()) {
      Calls.pause(10);
    }
    if (failure.isDone()) {
      throw new IOException(Errors.describe(failure.join()), failure.join());
    }
  }

  private void tickSteward() {
    try {
      if (catalog.isLeader()) {
        // Its last leader may have died between committing a roster and telling of it.
        catalog
            .peek(Catalog::roster)
            .filter(roster -> roster.getVersion() > directory.known().topology().version())
            .ifPresent(directory::learn);
      }
      if (!failure.isDone()) {
        steward.tick();
      }
    } catch (IOException e) {
      failure.complete(new IOException(e.getMessage()));
    }
  }

  private void defineDataGroups(int count) {
    SecureRandom seeds = new SecureRandom();
    for (int id : Topology.dataGroupIds(count)) {
      Replica<DataGroup, Receipt> replica =
          raft.define(id, () -> new DataGroup(new DataGroup.Identity(id, count, seeds.nextLong())));
      Threads.every(timer, Services.GROUP_TICK, services.addGroup(id, replica));
    }
  }

  private void serve(List<BindableService> more) throws IOException {
    List<ServerBuilder<?>> builders =
        new ArrayList<>(List.of(InProcessServerBuilder.forName(inProcessName)));
    if (config.listening() != null) {
      ClusterTls tls = config.tls();
      builders.add(
          Transport.listener(
              config.bindAddress(),
              tls == null ? InsecureServerCredentials.create() : tls.server()));
    }
    List<ServerServiceDefinition> definitions =
        Stream.concat(services.handlers().stream(), more.stream())
            .map(service -> ServerInterceptors.intercept(service, config.fittings().interceptors()))
            .toList();
    definitions.forEach(
        service ->
            service
                .getMethods()
                .forEach(
                    method ->
                        methods.put(method.getMethodDescriptor().getFullMethodName(), method)));
    parts.own(methods::clear);
    for (ServerBuilder<?> builder : builders) {
      builder
          .executor(workers)
          .addServices(definitions)
          .fallbackHandlerRegistry(new NotARouter(config.id()));
      Server server = Transport.start(builder, config.bindAddress());
      servers.add(server);
      parts.own(() -> Transport.stop(server));
    }
  }

  private ManagedChannel dial(Address address) {
    return address.equals(config.address())
        ? connectInProcess()
        : Transport.dialNode(address, config.tls());
  }

  /** A new channel to this node that needs no socket. The caller shuts it down. */
  public ManagedChannel connectInProcess() {
    return new LocalChannel(
        InProcessChannelBuilder.forName(inProcessName).directExecutor().disableRetry().build(),
        methods::get);
  }

  /** Completes if the node cannot go on, as when it cannot write a log. It should then exit. */
  public CompletableFuture<Throwable> failure() {
    return failure;
  }

  /** See {@link Steward#isReady}. */
  public boolean isReady() {
    return steward.isReady();
  }

  /** Walks every shard on this node, and throws if one is broken. Writes wait meanwhile. */
  public void checkInvariants() {
    steward.describe().getReplicasMap().keySet().stream()
        .filter(group -> group != Topology.METADATA_GROUP)
        .forEach(group -> services.groups.of(group).checkInvariants());
  }

  /** Hands over leadership, and lets the calls of other processes end. Then {@link #close}. */
  public void leave() {
    if (!failure.isDone()) {
      steward.leave();
      servers.stream().skip(1).forEach(Transport::drain);
    }
  }

  /** The steward must not be opening a replica while Raft closes. */
  private void stopTicks() throws InterruptedException {
    timer.shutdown();
    timer.awaitTermination(5, TimeUnit.SECONDS);
  }

  /** Stops at once. All that was acknowledged is on disk already, so this is as safe as a crash. */
  @Override
  public void close() {
    stop(parts);
  }

  private static void stop(Parts parts) {
    parts.stop(e -> LOG.warn("Part of the node did not stop cleanly", e));
  }
}
