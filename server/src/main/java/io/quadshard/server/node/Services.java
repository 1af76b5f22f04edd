package io.quadshard.server.node;

import io.grpc.BindableService;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.proto.internal.Receipt;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.group.DataGroup;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.transfer.Coordinator;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * A node's part in the protocol: its handlers, and the work that its leaders repeat. It has no
 * thread or socket of its own, so a simulation can run it too.
 */
public final class Services {
  public static final Duration GROUP_TICK = Duration.ofMillis(100);
  public static final Duration COORDINATOR_TICK = Duration.ofMillis(100);

  final LocalGroups groups = new LocalGroups(new ConcurrentHashMap<>());
  private final SweepTurns sweepTurns = new SweepTurns();
  private final Peers peers;
  private final Consumer<WriteRequest> admission;
  private final Coordinator coordinator;
  private final List<BindableService> handlers;

  /** {@code admission} may refuse a write before it is logged. */
  public Services(
      Replica<Catalog, Long> catalog,
      Peers peers,
      Executor background,
      Consumer<WriteRequest> admission,
      MeterRegistry meters) {
    this.peers = peers;
    this.admission = admission;
    this.coordinator = new Coordinator(catalog, peers, background, meters);
    this.handlers =
        List.of(
            new IdTableHandler(groups),
            new ShardHandler(groups),
            new GroupHandler(groups),
            new MetadataHandler(catalog, coordinator, peers));
  }

  public List<BindableService> handlers() {
    return handlers;
  }

  /** Serves a data group, and returns what to run each {@link #GROUP_TICK}. */
  public Runnable addGroup(int id, Replica<DataGroup, Receipt> replica) {
    LocalGroup group = new LocalGroup(id, replica, peers, admission, sweepTurns);
    groups.byId().put(id, group);
    return () -> {
      sweepTurns.advance();
      unlessDeposed(group::tick);
    };
  }

  /** Run each {@link #COORDINATOR_TICK}. */
  public void tickCoordinator() {
    unlessDeposed(coordinator::tick);
  }

  private static void unlessDeposed(Runnable tick) {
    try {
      tick.run();
    } catch (StatusRuntimeException e) {
      if (!Errors.isUnavailable(e)) {
        throw e;
      }
    }
  }
}
