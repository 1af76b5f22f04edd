package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.MethodDescriptor;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Deliveries;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ResolveRequest;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferId;
import io.quadshard.cluster.proto.TransferRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.core.map.QueryLoad;
import io.quadshard.core.map.Slice;
import io.quadshard.faults.history.History;
import io.quadshard.faults.traffic.HookTraffic;
import io.quadshard.faults.traffic.Traffic;
import io.quadshard.rpc.Calls;
import io.quadshard.server.membership.Placement;
import io.quadshard.server.membership.RosterChanges;
import io.quadshard.server.membership.RosterUpkeep;
import io.quadshard.server.node.NodeServices;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One seeded run: the real state machines, relays, coordinator and router logic under faults. */
final class Simulation implements PeerClient {

  private static final int MOST_GROUPS = 4;

  final History history = new History();

  /** Such as "split hold metadata", for each leader that was lost in a transfer. */
  final Set<String> crashes = new TreeSet<>();

  /** The rarer paths of the protocol that the run took, such as "side by side". */
  final Set<String> paths = new TreeSet<>();

  final SimulatedNetwork network;
  final SimulatedReceiver receiver;
  private final long seed;
  private final Scheduler scheduler;
  private final Path folder;
  private final SimulatedGroup<Catalog, Long> metadata;
  private final Map<Integer, SimulatedGroup<DataStateMachine, WriteReceipt>> data = new TreeMap<>();
  private ClusterView view;
  private int faultyMillis = 50_000;
  private boolean regroups;
  private boolean missesSwitches;

  /** One of format 1 is upgraded a few seconds into the faults. */
  Simulation(long seed, int dataGroups, int format, Path folder) {
    this.seed = seed;
    this.folder = folder;
    this.scheduler = new Scheduler(seed);
    this.network = new SimulatedNetwork(scheduler);
    this.receiver = new SimulatedReceiver(scheduler, network);
    this.network.exists = group -> topology().exists(group);
    Roster.Builder first =
        Roster.newBuilder()
            .setVersion(1)
            .setReplicas(1)
            .addAllGroups(Collections.nCopies(1 + dataGroups, Names.getDefaultInstance()));
    IntStream.rangeClosed(1, MOST_GROUPS)
        .forEach(node -> first.addNodesBuilder().setId("n" + node));
    if (format > DataFormat.FIRST) {
      first.setFormatVersion(format).setFoundingGroups(dataGroups);
    }
    this.view = new ClusterView(new Topology(Placement.plan(first.build())), Map.of());
    this.metadata =
        new SimulatedGroup<>(
            scheduler,
            0,
            () -> topology().format(),
            Catalog::new,
            folder,
            leader -> {
              NodeServices services = services(leader);
              RosterUpkeep upkeep = new RosterUpkeep(leader, this::view, this::learn);
              serve(
                  0,
                  services,
                  leader,
                  NodeServices.COORDINATOR_TICK,
                  () -> {
                    upkeep.tick();
                    services.tickCoordinator();
                  });
            });
    topology().dataGroups().forEach(this::found);
  }

  private void learn(Roster roster) {
    if (roster.getVersion() > topology().version()) {
      view = new ClusterView(new Topology(roster), view.answers());
      topology().dataGroups().stream().filter(id -> !data.containsKey(id)).forEach(this::found);
    }
  }

  private void found(int id) {
    data.put(
        id,
        new SimulatedGroup<>(
            scheduler,
            id,
            () -> topology().format(),
            () ->
                new DataStateMachine(
                    new DataStateMachine.Identity(
                        id, topology().foundingGroups(), scheduler.random.nextLong())),
            folder,
            leader -> {
              NodeServices services = services(metadata.leader());
              serve(id, services, leader, NodeServices.GROUP_TICK, services.addGroup(id, leader));
            }));
    NodeServices follower = services(metadata.leader());
    follower.addGroup(id, data.get(id).lagging);
    network.connectFollower(id, follower);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The world sees a failure.
  private NodeServices services(Replica<Catalog, Long> catalog) {
    return new NodeServices(
        catalog, this, scheduler::spawn, write -> {}, receiver, new SimpleMeterRegistry());
  }

  /** A deposed leader's work goes on for a while, as it would behind a partition. */
  private void serve(
      int group, NodeServices services, Replica<?, ?> leader, Duration period, Runnable tick) {
    network.connectLeader(group, services);
    AtomicInteger afterlife = new AtomicInteger(20);
    scheduler.every(period, () -> leader.isLeader() || afterlife.decrementAndGet() > 0, tick);
  }

  void giveStaleReadIndexes() {
    data.values().forEach(group -> group.givesStaleReadIndexes = true);
  }

  /** Ends the faults and the callers sooner. */
  Simulation lasting(int millis) {
    faultyMillis = millis;
    return this;
  }

  /** Has the number of groups change every few seconds. */
  Simulation regrouping() {
    regroups = true;
    return this;
  }

  /** Adds {@link MissedSwitches}, and a caller whose router knows only the layout before each. */
  Simulation missingSwitches() {
    missesSwitches = true;
    return this;
  }

  private Stream<Runnable> missSwitches(Traffic traffic) {
    MissedSwitches missed = new MissedSwitches(scheduler, this::entry);
    network.blocked = missed::loses;
    SimulatedRouter idle = new SimulatedRouter(scheduler, network, this::view);
    return Stream.of(
        traffic.putAndLookThrough(
            missed::nextSpot,
            () -> {
              idle.goBackTo(missed.beforeSwitch());
              return idle;
            }));
  }

  /** The epoch of a query's shard at its group's leader. */
  long epochOf(ShardQuery query) {
    return data.get(query.getScope().getGroup())
        .leader()
        .readLocal(
            group ->
                group
                    .find(query.getScope().getCollectionId())
                    .map(collection -> collection.layout().epochOf(query.getShard()))
                    .orElse(0L));
  }

  /** Throws if the cluster breaks or does not recover. The history is then left to check. */
  void run() {
    scheduler.play(
        () -> {
          List<SimulatedRouter> routers =
              List.of(
                  new SimulatedRouter(scheduler, network, this::view),
                  new SimulatedRouter(scheduler, network, this::view));
          for (Collection settings :
              Stream.concat(Stream.of(Traffic.settings(seed)), HookTraffic.settings().stream())
                  .toList()) {
            Calls.join(
                routers
                    .get(0)
                    .callMetadata(
                        MetadataServiceGrpc.getCreateMethod(),
                        Creation.newBuilder().setCollection(settings).build()));
          }
          Traffic traffic = new Traffic(routers, history, seed, 60);
          receiver.inbox = traffic.inbox();
          traffic.load(scheduler::spawn);

          network.faulty = true;
          network.watcher = this::watch;
          scheduler.after(3_000, this::upgradeNodes);
          scheduler.every(Duration.ofSeconds(9), () -> regroups && network.faulty, this::regroup);
          List<CompletableFuture<Boolean>> callers =
              Stream.of(
                      traffic.callers().stream(),
                      traffic.hookCallers("http://receiver/").stream(),
                      missesSwitches ? missSwitches(traffic) : Stream.<Runnable>empty())
                  .flatMap(some -> some)
                  .map(scheduler::spawn)
                  .toList();
          Calls.sleep(faultyMillis);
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

  private void upgradeNodes() {
    view =
        new ClusterView(
            topology(),
            topology().nodes().stream()
                .collect(
                    Collectors.toMap(
                        Member::getId,
                        node ->
                            NodeReport.newBuilder()
                                .setSelf(node)
                                .setReadsFormat(DataFormat.VERSION)
                                .build())));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A change that is lost is one more fault.
  private void regroup() {
    if (topology().format() > DataFormat.FIRST) {
      metadata
          .leader()
          .submit(
              CatalogCommand.newBuilder()
                  .setRoster(
                      RosterChanges.withGroups(
                          topology().roster(), 1 + scheduler.random.nextInt(MOST_GROUPS)))
                  .build());
    }
  }

  /** A copy has many calls. Merges are few, and a switch is one call. */
  private static double crashChance(Map.Entry<String, Long> phase, List<TransferRecord> running) {
    if (phase == null || phase.getKey().equals("copy")) {
      return phase == null ? 0.0005 : 0.003;
    }
    return phase.getKey().equals("switch")
            && running.stream()
                .anyMatch(
                    transfer ->
                        transfer.getId() == phase.getValue() && transfer.getKind().equals("merge"))
        ? 0.1
        : 0.02;
  }

  /** Notes the paths that a call shows, and may depose a leader at it. */
  private void watch(int group, Object request) {
    List<TransferRecord> running = entry().getTransfersList();
    note("side by side", running.size() > 1);
    note(
        "slice split",
        running.stream().anyMatch(transfer -> transfer.getChange().getSuccessorsCount() > 1));
    note("group removed", topology().roster().getRetiredCount() > 0);
    note("abort", request instanceof ResolveRequest);
    note(
        "deferral",
        request instanceof Deliveries all
            && all.getDeliveriesList().stream()
                .flatMap(delivery -> delivery.getStepsList().stream())
                .anyMatch(step -> step.getDeferredIdsCount() > 0));
    note("stranded keys", request instanceof EndRequest end && end.getStrandedGroupsCount() > 0);
    note(
        "hooks moved",
        request instanceof Chunk chunk
            && chunk.getSlice().getHooksList().stream()
                .anyMatch(delta -> delta.getPagesCount() > 0));
    Map.Entry<String, Long> phase = phaseOf(request);
    if (network.faulty && scheduler.chance(crashChance(phase, running))) {
      int victim = scheduler.chance(0.5) ? 0 : group;
      if ((victim == 0 ? metadata : data.get(victim)).depose() && phase != null) {
        running.stream()
            .filter(transfer -> transfer.getId() == phase.getValue())
            .forEach(
                transfer ->
                    crashes.add(
                        transfer.getKind()
                            + " "
                            + phase.getKey()
                            + (victim == 0 ? " metadata" : " data")));
      }
    }
  }

  private void note(String path, boolean taken) {
    if (taken) {
      paths.add(path);
    }
  }

  /** The phase and the id of a call's transfer, or null. */
  private static Map.Entry<String, Long> phaseOf(Object request) {
    if (request instanceof SendRequest send) {
      return Map.entry(
          send.getPass() == SendRequest.Pass.PASS_LAST ? "hold" : "copy", send.getTransfer());
    }
    if (request instanceof Chunk chunk) {
      return Map.entry("copy", chunk.getTransfer());
    }
    if (request instanceof TransferId index) {
      return Map.entry("copy", index.getTransfer());
    }
    if (request instanceof HoldRequest hold) {
      return Map.entry("hold", hold.getTransfer());
    }
    if (request instanceof SwitchRequest switching) {
      return Map.entry("switch", switching.getTransfer());
    }
    return request instanceof EndRequest end ? Map.entry("end", end.getTransfer()) : null;
  }

  private CatalogEntry entry() {
    return metadata.leader().readLocal(catalog -> catalog.entry(Traffic.COLLECTION));
  }

  private void checkAtRest() {
    assertThat(entry().getTransfersList()).as("transfers that are still running").isEmpty();
    assertThat(topology().format()).isEqualTo(DataFormat.VERSION);
    assertThat(topology().roster().getRegrouping()).as("the groups are still changing").isFalse();
    Layout layout = Layout.of(entry().getLayout());
    assertThat(layout.groups()).isEqualTo(topology().dataGroups());
    ShardStats.Builder all = ShardStats.newBuilder();
    for (int group : layout.groups()) {
      CollectionState collection =
          data.get(group).leader().readLinearizable(state -> state.at(layout.scope(group)));
      collection.checkInvariants();
      assertThat(collection.transfers().hold()).isEmpty();
      assertThat(collection.slices())
          .as("slices with empty outboxes")
          .allMatch(slice -> slice.ids().outbox().isEmpty());
      all.mergeFrom(collection.stats(scheduler.millis()));
    }
    checkHooksAtRest();
    assertThat(all.getDueList()).isEmpty();
    assertThat(GroupOrder.of(view, 0).weigh(layout, all.build(), QueryLoad.NONE).steps()).isEmpty();
  }

  /**
   * Every slice has just the hooks that the catalog has, whatever was set, deleted and repeated on
   * the way.
   */
  private void checkHooksAtRest() {
    List<Long> revisions =
        metadata.leader().readLocal(catalog -> catalog.hooks().all()).stream()
            .map(StoredHook::getRevision)
            .toList();
    Layout layout =
        Layout.of(
            metadata.leader().readLocal(catalog -> catalog.entry(HookTraffic.RIDERS)).getLayout());
    for (Slice slice : layout.slices().all()) {
      assertThat(
              data.get(slice.group())
                  .leader()
                  .readLocal(state -> state.slice(layout.scope(slice)))
                  .ids()
                  .hooks()
                  .all()
                  .values())
          .extracting(hook -> hook.latest().getRevision())
          .containsExactlyInAnyOrderElementsOf(revisions);
    }
  }

  @Override
  public ClusterView view() {
    return view;
  }

  @Override
  public <Q, R> CompletableFuture<R> call(
      int group, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
    return network
        .call(group, method, request, timeout, failure -> {})
        .thenApply(replies -> replies.get(0));
  }
}
