package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.faults.history.History;
import io.quadshard.faults.traffic.Traffic;
import io.quadshard.proto.cluster.GroupOrder;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.CatalogEntry;
import io.quadshard.proto.internal.Creation;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.RunningTransfer;
import io.quadshard.proto.internal.SurveyReply;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.node.Services;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/** One seeded run: the real state machines, relays, coordinator and router logic under faults. */
final class Simulation implements Peers {
  private static final int FAULTY_MILLIS = 50_000;
  private static final Set<String> TRANSFER_CALLS =
      Set.of("Flush", "Send", "Stage", "Hold", "SwitchMap", "Release");

  final History history = new History();

  /** Such as "split PHASE_HOLDING metadata", for each leader that was lost in a transfer. */
  final Set<String> crashes = new TreeSet<>();

  final Wire wire;
  private final long seed;
  private final int dataGroups;
  private final World world;
  private final Group<Catalog, Long> metadata;
  private final List<Group<DataGroup, Receipt>> data = new ArrayList<>();

  Simulation(long seed, int dataGroups, Path folder) {
    this.dataGroups = dataGroups;
    this.seed = seed;
    this.world = new World(seed);
    this.wire = new Wire(world);
    this.metadata =
        new Group<>(
            world,
            0,
            Catalog::new,
            folder,
            leader -> {
              Services services = services(leader);
              serve(0, services, leader, Services.COORDINATOR_TICK, services::tickCoordinator);
            });
    for (int id : Topology.dataGroupIds(dataGroups)) {
      data.add(
          new Group<>(
              world,
              id,
              () -> new DataGroup(new DataGroup.Identity(id, dataGroups, world.random.nextLong())),
              folder,
              leader -> {
                Services services = services(metadata.leader());
                serve(id, services, leader, Services.GROUP_TICK, services.addGroup(id, leader));
              }));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The world sees a failure.
  private Services services(Replica<Catalog, Long> catalog) {
    return new Services(catalog, this, world::spawn, write -> {}, new SimpleMeterRegistry());
  }

  /** A deposed leader's work goes on for a while, as it would behind a partition. */
  private void serve(
      int group, Services services, Replica<?, ?> leader, Duration period, Runnable tick) {
    wire.connect(group, services);
    AtomicInteger afterlife = new AtomicInteger(20);
    world.every(period, () -> leader.isLeader() || afterlife.decrementAndGet() > 0, tick);
  }

  /** Throws if the cluster breaks or does not recover. The history is then left to check. */
  void run() {
    world.play(
        () -> {
          List<SimulatedRouter> routers =
              List.of(
                  new SimulatedRouter(world, wire, dataGroups),
                  new SimulatedRouter(world, wire, dataGroups));
          routers
              .get(0)
              .askMetadata(
                  MetadataServiceGrpc.getCreateMethod(),
                  Creation.newBuilder().setCollection(Traffic.settings(seed)).build());
          Traffic traffic = new Traffic(routers, history, seed, 60);
          traffic.load(world::spawn);

          wire.faulty = true;
          wire.watcher = this::maybeCrash;
          List<CompletableFuture<Boolean>> callers =
              traffic.callers().stream().map(world::spawn).toList();
          Calls.pause(FAULTY_MILLIS);
          wire.faulty = false;
          traffic.stop();
          callers.forEach(Calls::join);

          // Outlasts the repeats that are still on the wire.
          Calls.pause(6_000);
          world.after(
              60_000,
              () ->
                  assertThat(history.watches())
                      .as("watchers that heard of the last writes")
                      .hasSize(3));
          traffic.finish();
          Calls.pause(30_000);
          traffic.readAll();
          checkAtRest();
        });
  }

  private void maybeCrash(int group, String method) {
    if (wire.faulty && world.chance(TRANSFER_CALLS.contains(method) ? 0.02 : 0.0005)) {
      RunningTransfer transfer = entry().getTransfer();
      int victim = world.chance(0.5) ? 0 : group;
      if ((victim == 0 ? metadata : data.get(victim - 1)).depose() && transfer.getEpoch() > 0) {
        crashes.add(
            transfer.getKind() + " " + transfer.getPhase() + (victim == 0 ? " metadata" : " data"));
      }
    }
  }

  private CatalogEntry entry() {
    return metadata.leader().peek(catalog -> catalog.entry(Traffic.COLLECTION));
  }

  private void checkAtRest() {
    assertThat(entry().hasTransfer()).as("a transfer is still running").isFalse();
    Layout layout = Layout.of(entry().getLayout());
    SurveyReply.Builder all = SurveyReply.newBuilder();
    for (Group<DataGroup, Receipt> group : data) {
      Hosted hosted = group.leader().read(state -> state.at(layout.scope(0)));
      hosted.checkWritable().checkInvariants();
      assertThat(hosted.ids().outbox().isEmpty()).as("the outbox is empty").isTrue();
      all.mergeFrom(hosted.survey(world.millis()));
    }
    assertThat(all.getDueList()).isEmpty();
    assertThat(layout.weigh(all.build(), order(0)).steps()).isEmpty();
  }

  @Override
  public int dataGroups() {
    return dataGroups;
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    return wire.call(group, method, request, timeout, () -> Errors.blocked("out of reach"))
        .thenApply(replies -> replies.get(0));
  }

  @Override
  public GroupOrder order(int offset) {
    return new GroupOrder(Topology.dataGroupIds(dataGroups), true);
  }

  @Override
  public boolean haveRoom() {
    return true;
  }
}
