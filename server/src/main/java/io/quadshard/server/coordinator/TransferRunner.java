package io.quadshard.server.coordinator;

import static java.util.Objects.requireNonNull;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.TransferRecord;
import io.quadshard.rpc.Calls;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The runner of a collection's transfers. Their copies run side by side, and all else under the
 * collection's lock. Each method blocks.
 */
final class TransferRunner {
  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;
  private final Executor background;
  private final TransferPhases phases;
  private final long id;
  private final SchedulingState state;

  TransferRunner(
      Replica<Catalog, Long> catalog,
      PeerClient peers,
      Executor background,
      TransferPhases phases,
      long id,
      SchedulingState state) {
    this.catalog = catalog;
    this.peers = peers;
    this.background = background;
    this.phases = phases;
    this.id = id;
    this.state = state;
  }

  /**
   * Returns once the data groups have all that the catalog says, but for transfers that are being
   * run.
   */
  void catchUp() {
    locked(() -> true);
  }

  TransferPlanner plan() {
    return locked(this::newPlan);
  }

  private TransferPlanner newPlan() {
    if (catalog.readLocal(Catalog::format) == DataFormat.FIRST) {
      throw new GroupUnavailableException("transfers wait until every node is upgraded", false);
    }
    return new TransferPlanner(groups(catalog.readLinearizable(c -> c.entry(id))));
  }

  private DataGroupClient groups(CatalogEntry entry) {
    return new DataGroupClient(
        peers, Layout.of(entry.getLayout(), peers.topology().foundingGroups()));
  }

  /**
   * Runs the transfers that a fresh plan yields, and returns whether it yielded any. If they all
   * overlap running ones, it waits for one of those instead.
   */
  boolean run(Function<TransferPlanner, List<LayoutChange>> choice) {
    record Started(List<TransferPhases.Run> runs, List<CompletableFuture<Boolean>> others) {}
    Optional<Started> started =
        locked(
            () -> {
              TransferPlanner plan = newPlan();
              List<LayoutChange> changes = choice.apply(plan);
              if (changes.isEmpty()) {
                return Optional.empty();
              }
              List<CompletableFuture<Boolean>> others = List.copyOf(state.running.values());
              List<TransferPhases.Run> runs = phases.start(plan, changes);
              runs.forEach(run -> state.running.put(run.id(), new CompletableFuture<>()));
              return Optional.of(new Started(runs, others));
            });
    started.ifPresent(
        some -> {
          if (!some.runs.isEmpty()) {
            Calls.joinAll(
                some.runs, run -> CompletableFuture.runAsync(() -> finish(run), background));
          } else if (!some.others.isEmpty()) {
            Calls.join(CompletableFuture.anyOf(some.others.toArray(CompletableFuture<?>[]::new)));
          }
        });
    return started.isPresent();
  }

  private void finish(TransferPhases.Run run) {
    CompletableFuture<Boolean> ended = requireNonNull(state.running.get(run.id()));
    try {
      run.copy();
      locked(
          () -> {
            try {
              run.switchOver();
            } finally {
              // Whoever takes the lock next must recover it, if it has failed.
              state.running.remove(run.id());
            }
            return true;
          });
    } catch (StatusRuntimeException e) {
      state.running.remove(run.id());
      catchUp(); // Writes may be held.
      throw e;
    } finally {
      state.running.remove(run.id());
      ended.complete(true);
    }
  }

  private <T> T locked(Supplier<T> work) {
    return state.lock.run(
        () -> {
          catalog.readLinearizable(c -> c.find(id)).ifPresent(this::catchUp);
          return work.get();
        });
  }

  private void catchUp(CatalogEntry entry) {
    CatalogCommand.Builder command = CatalogCommand.newBuilder().setCollectionId(id);
    switch (entry.getLife()) {
      case LIFE_INSTALLING -> {
        DataGroupClient groups = groups(entry);
        groups.install(groups.layout().groups(), entry.getLayout());
        Calls.join(catalog.submit(command.setInstalled(Done.getDefaultInstance()).build()));
      }
      case LIFE_DROPPING -> {
        // Groups that a transfer left, or was on its way to, may have it too.
        Topology topology =
            catalog.readLocal(Catalog::roster).map(Topology::new).orElseGet(peers::topology);
        groups(entry)
            .callAll(
                topology.dataGroups(),
                GroupServiceGrpc.getDropMethod(),
                DataGroupClient.TIMEOUT,
                scope -> scope);
        Calls.join(catalog.submit(command.setDropped(Done.getDefaultInstance()).build()));
      }
      default -> {
        if (entry.hasTransfer()) {
          Format1Recovery.run(catalog, groups(entry), entry.getTransfer());
        }
        recoverAll(entry.getTransfersList());
      }
    }
  }

  /**
   * Tries each transfer that nobody is running, and then throws the first failure. One that waits
   * for a dead group must not keep another's switch out of the catalog.
   */
  private void recoverAll(List<TransferRecord> transfers) {
    List<StatusRuntimeException> failures = new ArrayList<>();
    for (TransferRecord transfer : transfers) {
      try {
        if (!state.running.containsKey(transfer.getId())) {
          phases.recover(id, transfer.getId());
        }
      } catch (StatusRuntimeException e) {
        failures.add(e);
      }
    }
    if (!failures.isEmpty()) {
      throw failures.get(0);
    }
  }
}
