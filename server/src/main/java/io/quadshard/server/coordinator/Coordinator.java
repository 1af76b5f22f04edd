package io.quadshard.server.coordinator;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.AwaitRequest;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CatalogEntry.Life;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.InstallRequest;
import io.quadshard.cluster.proto.TransferReport;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.v1.Transfer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The coordinator of collections, which runs on the metadata leader. It brings the data groups into
 * line with the catalog: it installs and drops collections, and starts and resumes transfers. It
 * does one thing at a time for each collection, and keeps all durable state in the catalog.
 */
public final class Coordinator {
  private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);

  /** The most collections that are worked on at once with no caller waiting. */
  private static final int BACKGROUND_JOBS = 8;

  /** How long a caller's work is retried before the caller is told what stands in its way. */
  private static final long RETRY_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(15);

  private static final long RETRY_MILLIS = 100;

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;
  private final Executor background;
  private final TransferPhases phases;
  private final Map<Long, SchedulingState> states = new ConcurrentHashMap<>();

  private final AtomicInteger jobs = new AtomicInteger();

  /** The collections that may need a transfer or have unfinished work. Ticks look at no others. */
  private final Set<Long> toCheck = new ConcurrentSkipListSet<>();

  private boolean leading;
  private long lastStarted;

  public Coordinator(
      Replica<Catalog, Long> catalog, PeerClient peers, Executor background, MeterRegistry meters) {
    this.catalog = catalog;
    this.peers = peers;
    this.background = background;
    this.phases = new TransferPhases(catalog, peers, meters);
  }

  /** Returns once the data groups have all that the catalog says of a collection. */
  public void finishWork(long id) {
    try {
      retry(id, () -> {});
    } finally {
      // The next tick forgets it if it has been dropped.
      requestCheck(id);
    }
  }

  public void requestCheck(long id) {
    toCheck.add(id);
  }

  /** Runs the transfers that a delete made due, unless they have run, and reports them. */
  public List<Transfer> awaitTransfers(AwaitRequest request) {
    long id = request.getCollectionId();
    Set<ByteString> deleted = new HashSet<>(request.getIdsList());
    retry(
        id,
        () -> {
          while (run(
              plan(id), plan -> plan.replaceDuePivot(pivot -> deleted.contains(pivot.getId())))) {
            // The replacement may have been deleted by the same call.
          }
        });
    return transfersAfter(id, request.getVacatedEpoch())
        .filter(transfer -> deleted.contains(transfer.getOldPivot().getIdBytes()))
        .toList();
  }

  /**
   * Evens out each pivot's quadrants from the root down, and then splits and merges what is due.
   */
  public List<Transfer> rebalance(long id) {
    Context caller = Context.current();
    long epoch = catalog.readLinearizable(c -> c.entry(id)).getLayout().getEpoch();
    retry(
        id,
        () -> {
          TransferPlanner plan = plan(id);
          for (int i = 0; i < plan.layout().map().splits().size() && !caller.isCancelled(); i++) {
            ShardMap.Split split = plan.layout().map().splits().get(i);
            if (plan.mayRecenter(split) && run(plan, same -> same.recenter(split))) {
              plan = plan(id);
            }
          }
          while (!caller.isCancelled() && run(plan, TransferPlanner::balance)) {
            plan = plan(id);
          }
        });
    return transfersAfter(id, epoch).toList();
  }

  /** Starts the work that no caller is waiting for, such as what a crash cut short. */
  public void tick() {
    if (!catalog.isLeader()) {
      leading = false;
      return;
    }
    if (!leading) {
      // A new coordinator has not seen the load reports to the last one, so it checks each
      // collection once.
      catalog.readLocal(Catalog::entries).forEach(entry -> toCheck.add(idOf(entry)));
      toCheck.addAll(states.keySet());
      leading = true;
    }
    toCheck.addAll(catalog.readLocal(Catalog::unfinished));
    List<CatalogEntry> entries = new ArrayList<>();
    for (long id : toCheck) {
      catalog.readLocal(c -> c.find(id)).ifPresentOrElse(entries::add, () -> forget(id));
    }
    // Starts after the last collection that was started, so that none starves.
    Collections.rotate(
        entries, (int) entries.stream().filter(entry -> idOf(entry) > lastStarted).count());
    for (CatalogEntry entry : entries) {
      SchedulingState state = state(idOf(entry));
      // Writes may be paused, so a transfer that is under way waits for no other job.
      boolean urgent = entry.hasTransfer();
      boolean wanted = urgent || entry.getLife() != Life.LIFE_SERVING || state.mayCheck();
      if (wanted
          && (urgent || jobs.get() < BACKGROUND_JOBS)
          && state.inBackground.compareAndSet(false, true)) {
        jobs.incrementAndGet();
        lastStarted = urgent ? lastStarted : idOf(entry);
        background.execute(() -> workInBackground(entry, state));
      }
    }
  }

  private void forget(long id) {
    toCheck.remove(id);
    states.remove(id);
  }

  private static long idOf(CatalogEntry entry) {
    return entry.getLayout().getCollectionId();
  }

  /** Runs one transfer, if one is due and its cool-down is over. */
  private void check(long id, SchedulingState state) {
    toCheck.remove(id);
    boolean ran = false;
    boolean done = false;
    try {
      long begun = Clock.now();
      TransferPlanner plan = plan(id);
      state.observeEdits(plan.stats());
      boolean manual = plan.layout().collection().getManualBalance();
      if (state.mayReplacePivot() && run(plan, same -> same.replaceDuePivot(pivot -> true))) {
        ran = true;
        state.replacedPivot();
      } else if (!manual && state.mayBalance() && peers.haveCapacity() && !plan.awaitsSweep()) {
        ran = run(plan, TransferPlanner::balance);
        done = !ran;
        state.balanced(begun);
      } else {
        // A group repeats its load report while it has a due pivot, but reports new sizes only
        // once.
        done = manual;
      }
    } finally {
      if (!done) {
        requestCheck(id);
      }
      if (!ran) {
        state.checkFoundNothing();
      }
    }
  }

  private void workInBackground(CatalogEntry entry, SchedulingState state) {
    try {
      attempt(idOf(entry), () -> check(idOf(entry), state));
      state.stuck = false;
    } catch (StatusRuntimeException e) {
      if (!state.stuck && e instanceof GroupUnavailableException) {
        state.stuck = true;
        LOG.warn(
            "Work on '{}' must wait: {}",
            entry.getLayout().getCollection().getName(),
            Errors.describe(e));
      }
    } finally {
      state.inBackground.set(false);
      jobs.decrementAndGet();
    }
  }

  /** Attempts work until it is done, its caller has gone, or the retry timeout passes. */
  private void retry(long id, Runnable work) {
    for (long start = Clock.now(); ; Calls.sleep(RETRY_MILLIS)) {
      try {
        // A phase that has begun is not cut short by the caller's deadline.
        Context.ROOT.run(() -> attempt(id, work));
        return;
      } catch (StatusRuntimeException e) {
        if (e.getStatus().getCode() == Status.Code.NOT_FOUND || e instanceof NotLeaderException) {
          throw e;
        }
        if (Clock.now() - start > RETRY_TIMEOUT_NANOS) {
          throw new GroupUnavailableException(Errors.describe(e), true);
        }
      }
    }
  }

  /** Finishes what is under way for a collection, and then does more work. */
  private void attempt(long id, Runnable work) {
    state(id)
        .lock
        .run(
            () -> {
              catalog.readLinearizable(c -> c.find(id)).ifPresent(this::catchUp);
              work.run();
              return true;
            });
  }

  private void catchUp(CatalogEntry entry) {
    DataGroupClient groups = new DataGroupClient(peers, Layout.of(entry.getLayout()));
    CatalogCommand.Builder command =
        CatalogCommand.newBuilder().setCollectionId(groups.layout().id());
    switch (entry.getLife()) {
      case LIFE_INSTALLING -> {
        groups.callAll(
            GroupServiceGrpc.getInstallMethod(),
            DataGroupClient.TIMEOUT,
            scope ->
                InstallRequest.newBuilder()
                    .setGroup(scope.getGroup())
                    .setLayout(entry.getLayout())
                    .build());
        Calls.join(catalog.submit(command.setInstalled(Done.getDefaultInstance()).build()));
      }
      case LIFE_DROPPING -> {
        groups.callAll(GroupServiceGrpc.getDropMethod(), DataGroupClient.TIMEOUT, scope -> scope);
        Calls.join(catalog.submit(command.setDropped(Done.getDefaultInstance()).build()));
      }
      default -> phases.resume(groups.layout().id());
    }
  }

  /** Runs the transfer that a plan yields; returns whether it yielded one. */
  private boolean run(
      TransferPlanner plan, Function<TransferPlanner, Optional<MapTransition>> choice) {
    Optional<MapTransition> change = choice.apply(plan);
    change.ifPresent(chosen -> phases.run(plan.layout(), chosen));
    return change.isPresent();
  }

  private Stream<Transfer> transfersAfter(long id, long epoch) {
    return catalog.readLinearizable(c -> c.entry(id)).getRecentList().stream()
        .filter(report -> report.getEpoch() > epoch)
        .map(TransferReport::getTransfer);
  }

  private TransferPlanner plan(long id) {
    return new TransferPlanner(
        new DataGroupClient(
            peers, Layout.of(catalog.readLinearizable(c -> c.entry(id)).getLayout())));
  }

  private SchedulingState state(long id) {
    return states.computeIfAbsent(id, key -> new SchedulingState());
  }
}
