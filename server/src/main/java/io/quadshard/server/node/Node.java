package io.quadshard.server.node;

import io.grpc.BindableService;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Server;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.EventLoops;
import io.quadshard.cluster.call.LifoThreadPool;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.cluster.call.NodeChannels;
import io.quadshard.cluster.call.Periodic;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.link.LinkHandler;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import io.quadshard.server.admission.WriteAdmission;
import io.quadshard.server.grpc.NodeHandler;
import io.quadshard.server.grpc.PublicCallRefuser;
import io.quadshard.server.grpc.RosterHandler;
import io.quadshard.server.membership.ClusterBootstrap;
import io.quadshard.server.membership.HealthLog;
import io.quadshard.server.membership.MembershipReconciler;
import io.quadshard.server.membership.ReplicaManifest;
import io.quadshard.server.membership.RosterUpkeep;
import io.quadshard.server.peer.GrpcPeerClient;
import io.quadshard.server.query.QueryLoads;
import io.quadshard.server.raft.RaftHost;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.group.DataStateMachine;
import java.io.IOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running shard server. */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final Duration RECONCILE_TICK = Duration.ofMillis(200);
  private static final Duration ADMISSION_TICK = Duration.ofMillis(100);
  private static final Duration METERS_TICK = Duration.ofSeconds(2);

  /** A tick may wait for its group's lock, and must not delay the others. */
  private static final int TICK_THREADS = 4;

  private final NodeConfig config;
  private final Closer closer;

  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final LifoThreadPool workers = new LifoThreadPool("node");
  private final LocalServer local;
  private final LinkHandler links;
  private final ScheduledExecutorService timer =
      Executors.newScheduledThreadPool(TICK_THREADS, Threads.named("tick"));
  private volatile @Nullable Server listening;

  private final RaftHost raft;
  private final ClusterDiscovery discovery;
  private final Replica<Catalog, Long> catalog;
  private final NodeServices services;
  private final MembershipReconciler reconciler;
  private final RosterUpkeep upkeep;

  private Node(NodeConfig config, LocalServer local, Closer closer) throws IOException {
    this.local = local;
    this.links = new LinkHandler(local);
    this.config = config;
    this.closer = closer;
    MeterRegistry meters = config.options().meters();
    DataFolder folder = closer.own(DataFolder.open(config.folder()));
    folder.claim(config.id());
    NodeRecord record = ReplicaManifest.read(folder.roster());
    Member self =
        Member.newBuilder()
            .setId(config.id())
            .setAddress(config.address().toString())
            .setIncarnation(record.getIncarnation())
            .setZone(config.listening() == null ? "" : config.listening().zone())
            .build();
    raft =
        closer.own(
            new RaftHost(
                new RaftHost.Settings(
                    Topology.peerName(self),
                    folder.raft(),
                    config.raftBindAddress(),
                    config.listening() != null,
                    config.tls(),
                    config.options().snapshotLogBytes()),
                failure::complete));
    closer.own(workers);
    discovery =
        closer.own(
            new ClusterDiscovery(List.copyOf(config.peers().values()), config.peers(), this::dial));
    catalog = raft.define(Topology.METADATA_GROUP, Catalog::new);
    WriteAdmission admission =
        new WriteAdmission(
            config.id(),
            () -> config.options().freeDisk().applyAsLong(folder.freeBytes()),
            raft::nextSnapshotBytes);
    services =
        new NodeServices(
            catalog,
            new GrpcPeerClient(discovery, timer),
            workers,
            admission::check,
            config.options().webhooks(),
            meters);
    reconciler =
        new MembershipReconciler(
            new ClusterBootstrap(
                self,
                config.peers(),
                config.replicas(),
                config.dataGroups(),
                config.defaultGroups()),
            new ReplicaManifest(folder.roster(), record, raft),
            raft,
            discovery,
            meters,
            topology -> prepareFor(topology, folder));
    upkeep = new RosterUpkeep(catalog, discovery::known, discovery::learn);
    serve(
        List.of(
            new NodeHandler(reconciler, admission, services.groups, services.loads),
            new RosterHandler(catalog, discovery)));
    closer.own(this::stopTicks);
    Periodic.every(timer, ADMISSION_TICK, admission::tick);
    Periodic.every(timer, QueryLoads.TICK, services.loads::tick);
    NodeMeters gauges = new NodeMeters(meters, reconciler, admission, services.groups, folder);
    Periodic.every(timer, METERS_TICK, new HookMeters(meters, services.groups)::refresh);
    HealthLog health = new HealthLog(Topology.peerName(self));
    Periodic.every(
        timer,
        METERS_TICK,
        () ->
            discovery
                .view()
                .ifPresent(
                    view -> {
                      gauges.refresh(view);
                      health.update(view, System.nanoTime());
                    }));
  }

  /**
   * Returns once the node has read its data and listens. A new node may still be waiting for its
   * peers; see {@link #isReady}.
   *
   * @param local takes the node's services, for callers in its own process
   * @throws IOException with a message for the operator
   */
  public static Node start(NodeConfig config, LocalServer local) throws IOException {
    Closer closer = new Closer();
    try {
      Node node = new Node(config, local, closer);
      node.run();
      return node;
    } catch (IOException | RuntimeException e) {
      stop(closer);
      throw e;
    }
  }

  private void run() throws IOException {
    reconciler.start();
    Periodic.every(timer, RECONCILE_TICK, this::tickReconciler);
    Periodic.every(timer, NodeServices.COORDINATOR_TICK, services::tickCoordinator);
    while (reconciler.isReplaying() && !failure.isDone()) {
      Calls.sleep(10);
    }
    if (failure.isDone()) {
      throw new IOException(Errors.describe(failure.join()), failure.join());
    }
  }

  private void tickReconciler() {
    try {
      NodeServices.unlessDeposed(upkeep::tick);
      if (!failure.isDone()) {
        reconciler.tick();
      }
    } catch (IOException e) {
      failure.complete(new IOException(e.getMessage()));
    }
  }

  private void prepareFor(Topology topology, DataFolder folder) throws IOException {
    folder.raiseFormat(config.id(), topology.format());
    raft.setFormat(topology.format());
    int founding = topology.foundingGroups();
    for (int id : topology.dataGroups()) {
      if (!services.groups.byId().containsKey(id)) {
        Replica<DataStateMachine, WriteReceipt> replica =
            raft.define(
                id,
                () ->
                    new DataStateMachine(
                        new DataStateMachine.Identity(
                            id, founding, new SecureRandom().nextLong())));
        Periodic.every(timer, NodeServices.GROUP_TICK, services.addGroup(id, replica));
      }
    }
  }

  private void serve(List<BindableService> more) throws IOException {
    List<ServerServiceDefinition> definitions =
        Stream.concat(services.handlers().stream(), more.stream())
            .map(service -> ServerInterceptors.intercept(service, config.options().interceptors()))
            .toList();

    closer.own(local).serve(definitions, workers);
    if (config.listening() != null) {
      ClusterTls tls = config.tls();
      Server server =
          Transport.start(
              EventLoops.serve(
                      Transport.listener(
                          config.bindAddress(),
                          tls == null ? InsecureServerCredentials.create() : tls.server()))
                  .executor(workers)
                  .callExecutor(links)
                  .addService(links)
                  .addServices(definitions)
                  .fallbackHandlerRegistry(new PublicCallRefuser(config.id())),
              config.bindAddress());
      listening = server;
      closer.own(() -> Transport.stop(server));
    }
  }

  private ManagedChannel dial(Address address) {
    return address.equals(config.address())
        ? local.connect()
        : NodeChannels.dial(address, config.tls());
  }

  public Address address() {
    return config.address();
  }

  /** Completes if the node cannot go on, as when it cannot write a log. It should then exit. */
  public CompletableFuture<Throwable> failure() {
    return failure;
  }

  /** See {@link MembershipReconciler#isReady}. */
  public boolean isReady() {
    return reconciler.isReady();
  }

  /** Checks every shard on this node, and throws if one is broken. Writes wait meanwhile. */
  public void checkInvariants() {
    reconciler.describe().getReplicasMap().keySet().stream()
        .filter(group -> group != Topology.METADATA_GROUP)
        .forEach(group -> services.groups.of(group).checkInvariants());
  }

  /** Hands over leadership, and lets the calls of other processes end. Then {@link #close}. */
  public void leave() {
    if (!failure.isDone()) {
      reconciler.leave();
      links.drain();
      Optional.ofNullable(listening).ifPresent(Transport::drain);
    }
  }

  /** The reconciler must not be opening a replica while Raft closes. */
  private void stopTicks() throws InterruptedException {
    timer.shutdown();
    timer.awaitTermination(5, TimeUnit.SECONDS);
  }

  /** Stops at once. All that was acknowledged is on disk already, so this is as safe as a crash. */
  @Override
  public void close() {
    stop(closer);
  }

  private static void stop(Closer closer) {
    closer.stop(e -> LOG.warn("Part of the node did not stop cleanly", e));
  }
}
