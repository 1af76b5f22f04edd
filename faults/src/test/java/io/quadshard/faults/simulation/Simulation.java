package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.RunningTransfer;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.faults.history.History;
import io.quadshard.faults.traffic.Traffic;
import io.quadshard.rpc.Calls;
import io.quadshard.server.node.NodeServices;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/** One seeded run: the real state machines, relays, coordinator and router logic under faults. */
final class Simulation implements PeerClient {
  private static final int FAULTY_MILLIS = 50_000;
  private static final Set<String> TRANSFER_CALLS =
      Set.of("Flush", "Send", "Stage", "Hold", "SwitchMap", "Release");

  final History history = new History();

  /** Such as "split PHASE_HOLDING metadata", for each leader that was lost in a transfer. */
  final Set<String> crashes = new TreeSet<>();

  final SimulatedNetwork network;
  private final long seed;
  private final int dataGroups;
  private final Scheduler scheduler;
  private final SimulatedGroup<Catalog, Long> metadata;
  private final List<SimulatedGroup<DataStateMachine, WriteReceipt>> data = new ArrayList<>();

  Simulation(long seed, int dataGroups, Path folder) {
    this.dataGroups = dataGroups;
    this.seed = seed;
    this.scheduler = new Scheduler(seed);
    this.network = new SimulatedNetwork(scheduler);
    this.metadata =
        new SimulatedGroup<>(
            scheduler,
            0,
            Catalog::new,
            folder,
            leader -> {
              NodeServices services = services(leader);
              serve(0, services, leader, NodeServices.COORDINATOR_TICK, services::tickCoordinator);
            });
    for (int id : Topology.dataGroupIds(dataGroups)) {
      data.add(
          new SimulatedGroup<>(
              scheduler,
              id,
              () ->
                  new DataStateMachine(
                      new DataStateMachine.Identity(id, dataGroups, scheduler.random.nextLong())),
              folder,
              leader -> {
                NodeServices services = services(metadata.leader());
                serve(id, services, leader, NodeServices.GROUP_TICK, services.addGroup(id, leader));
              }));
      NodeServices follower = services(metadata.leader());
      follower.addGroup(id, data.get(id - 1).lagging);
      network.connectFollower(id, follower);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The world sees a failure.
  private NodeServices services(Replica<Catalog, Long> catalog) {
    return new NodeServices(
        catalog, this, scheduler::spawn, write -> {}, new SimpleMeterRegistry());
  }

  /** A deposed leader's work goes on for a while, as it would behind a partition. */
  private void serve(
      int group, NodeServices services, Replica<?, ?> leader, Duration period, Runnable tick) {
    network.connectLeader(group, services);
    AtomicInteger afterlife = new AtomicInteger(20);
    scheduler.every(period, () -> leader.isLeader() || afterlife.decrementAndGet() > 0, tick);
  }

  void giveStaleReadIndexes() {
    data.forEach(group -> group.givesStaleReadIndexes = true);
  }

  /** Throws if the cluster breaks or does not recover. The history is then left to check. */
  void run() {
    scheduler.play(
        () -> {
          List<SimulatedRouter> routers =
              List.of(
                  new SimulatedRouter(scheduler, network, dataGroups),
                  new SimulatedRouter(scheduler, network, dataGroups));
          Calls.join(
              routers
                  .get(0)
                  .callMetadata(
                      MetadataServiceGrpc.getCreateMethod(),
                      Creation.newBuilder().setCollection(Traffic.settings(seed)).build()));
          Traffic traffic = new Traffic(routers, history, seed, 60);
          traffic.load(scheduler::spawn);

          network.faulty = true;
          network.watcher = this::maybeCrash;
          List<CompletableFuture<Boolean>> callers =
              traffic.callers().stream().map(scheduler::spawn).toList();
          Calls.sleep(FAULTY_MILLIS);
          network.faulty = false;
          traffic.stop();
          callers.forEach(Calls::join);

          // Outlasts the repeats that are still on the wire.
          Calls.sleep(6_000);
          scheduler.after(
              60_000,
              () ->
                  assertThat(history.watches())
                      .as("watchers that heard of the last writes")
                      .hasSize(3));
          traffic.finish();
          Calls.sleep(30_000);
          traffic.readAll();
          checkAtRest();
        });
  }

  private void maybeCrash(int group, String method) {
    if (network.faulty && scheduler.chance(TRANSFER_CALLS.contains(method) ? 0.02 : 0.0005)) {
      RunningTransfer transfer = entry().getTransfer();
      int victim = scheduler.chance(0.5) ? 0 : group;
      if ((victim == 0 ? metadata : data.get(victim - 1)).depose() && transfer.getEpoch() > 0) {
        crashes.add(
            transfer.getKind() + " " + transfer.getPhase() + (victim == 0 ? " metadata" : " data"));
      }
    }
  }

  private CatalogEntry entry() {
    return metadata.leader().readLocal(catalog -> catalog.entry(Traffic.COLLECTION));
  }

  private void checkAtRest() {
    assertThat(entry().hasTransfer()).as("a transfer is still running").isFalse();
    Layout layout = Layout.of(entry().getLayout());
    ShardStats.Builder all = ShardStats.newBuilder();
    for (SimulatedGroup<DataStateMachine, WriteReceipt> group : data) {
      CollectionState collection =
          group.leader().readLinearizable(state -> state.at(layout.scope(0)));
      collection.checkWritable().checkInvariants();
      assertThat(collection.ids().outbox().isEmpty()).as("the outbox is empty").isTrue();
      all.mergeFrom(collection.stats(scheduler.millis()));
    }
    assertThat(all.getDueList()).isEmpty();
    assertThat(order(0).weigh(layout, all.build()).steps()).isEmpty();
  }

  @Override
  public int dataGroups() {
    return dataGroups;
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    return network
        .call(group, method, request, timeout, failure -> {})
        .thenApply(replies -> replies.get(0));
  }

  @Override
  public GroupOrder order(int offset) {
    return new GroupOrder(Topology.dataGroupIds(dataGroups), true);
  }

  @Override
  public boolean haveCapacity() {
    return true;
  }
}
