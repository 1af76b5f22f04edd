package io.quadshard.server.node;

import io.grpc.BindableService;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.Errors;
import io.quadshard.server.coordinator.Coordinator;
import io.quadshard.server.grpc.GroupHandler;
import io.quadshard.server.grpc.HookCatalogHandler;
import io.quadshard.server.grpc.IdTableHandler;
import io.quadshard.server.grpc.MetadataHandler;
import io.quadshard.server.grpc.ShardHandler;
import io.quadshard.server.grpc.SliceHookHandler;
import io.quadshard.server.leader.GroupLeader;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.leader.SweepThrottle;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.query.QueryLoads;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.group.DataStateMachine;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * The protocol services of a node: its gRPC handlers, and its leaders' periodic work. It has no
 * thread or socket of its own, so a simulation can run it too.
 */
public final class NodeServices {
  public static final Duration GROUP_TICK = Duration.ofMillis(100);
  public static final Duration COORDINATOR_TICK = Duration.ofMillis(100);

  final GroupLeaders groups = new GroupLeaders(new ConcurrentHashMap<>());
  final QueryLoads loads = new QueryLoads();
  private final SweepThrottle sweepThrottle = new SweepThrottle();
  private final PeerClient peers;
  private final Consumer<WriteRequest> admission;
  private final MeterRegistry meters;
  private final Webhooks webhooks;
  private final Executor background;
  private final Coordinator coordinator;
  private final List<BindableService> handlers;

  /** {@code admission} may refuse a write before it is logged. */
  public NodeServices(
      Replica<Catalog, Long> catalog,
      PeerClient peers,
      Executor background,
      Consumer<WriteRequest> admission,
      Webhooks webhooks,
      MeterRegistry meters) {
    this.webhooks = webhooks;
    this.background = background;
    this.peers = peers;
    this.admission = admission;
    this.meters = meters;
    this.coordinator = new Coordinator(catalog, peers, background, meters);
    this.handlers =
        List.of(
            new IdTableHandler(groups, peers, background),
            new ShardHandler(groups, peers, loads, background),
            new GroupHandler(groups, loads),
            new SliceHookHandler(groups),
            new HookCatalogHandler(catalog, coordinator.hooks(), webhooks),
            new MetadataHandler(catalog, coordinator, peers));
  }

  public List<BindableService> handlers() {
    return handlers;
  }

  /** Serves a data group, and returns what to run each {@link #GROUP_TICK}. */
  public Runnable addGroup(int id, Replica<DataStateMachine, WriteReceipt> replica) {
    GroupLeader group =
        new GroupLeader(id, replica, peers, admission, sweepThrottle, webhooks, background);
    groups.byId().put(id, group);
    FunctionCounter.builder(
            "quadshard.replica.applied.entries", replica, own -> own.appliedIndex() + 1)
        .description("Log entries that the replica here has applied")
        .tag("group", Integer.toString(id))
        .register(meters);
    return () -> {
      sweepThrottle.advance();
      unlessDeposed(group::tick);
    };
  }

  /** Run each {@link #COORDINATOR_TICK}. */
  public void tickCoordinator() {
    unlessDeposed(coordinator::tick);
  }

  static void unlessDeposed(Runnable tick) {
    try {
      tick.run();
    } catch (StatusRuntimeException e) {
      if (!Errors.isUnavailable(e)) {
        throw e;
      }
    }
  }
}
