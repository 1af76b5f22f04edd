package io.quadshard.server.coordinator;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.AwaitRequest;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CatalogEntry.Life;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.ShardLoad;
import io.quadshard.cluster.proto.TransferReport;
import io.quadshard.core.map.QueryLoad;
import io.quadshard.core.map.ShardMap;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Transfer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The coordinator of collections, which runs on the metadata leader. It brings the data groups into
 * line with the catalog: it installs and drops collections, and starts and resumes transfers. It
 * keeps all durable state in the catalog.
 */
public final class Coordinator {
  private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);

  /** The most collections that are worked on at once with no caller waiting. */
  private static final int BACKGROUND_JOBS = 8;

  /** How long a caller's work is retried before the caller is told what stands in its way. */
  private static final long RETRY_TIMEOUT_NANOS = TimeUnit.SECONDS.toNanos(15);

  private static final long RETRY_MILLIS = 100;

  /**
   * Load must be uneven for this long before each step against it, which outlasts both a burst and
   * the counts from before the last step.
   */
  private static final long UNEVEN_NANOS = TimeUnit.SECONDS.toNanos(11);

  private static final long LOAD_CHECK_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;
  private final Executor background;
  private final TransferPhases phases;
  private final Revisions revisions;
  private final HookInstaller hooks;
  private final Map<Long, SchedulingState> states = new ConcurrentHashMap<>();

  private final Map<Long, CompletableFuture<?>> drops = new ConcurrentHashMap<>();
  private final AtomicInteger jobs = new AtomicInteger();

  /** The collections that may need a transfer or have unfinished work. Ticks look at no others. */
  private final Set<Long> toCheck = new ConcurrentSkipListSet<>();

  /** Since when the nodes' loads have been uneven, with no step taken. */
  private final AtomicLong unevenSinceNanos = new AtomicLong(Clock.now());

  // Used only by ticks.
  private CompletableFuture<?> expiring = CompletableFuture.completedFuture(true);
  private boolean leading;
  private long lastStarted;
  private long checkedRoster;
  private long loadCheckNanos = Clock.now();
  private Set<Long> queried = Set.of();

  public Coordinator(
      Replica<Catalog, Long> catalog, PeerClient peers, Executor background, MeterRegistry meters) {
    this.catalog = catalog;
    this.peers = peers;
    this.background = background;
    this.phases = new TransferPhases(catalog, peers, meters);
    this.revisions = new Revisions(catalog, peers);
    this.hooks = new HookInstaller(catalog, peers);
  }

  public HookInstaller hooks() {
    return hooks;
  }

  public Revisions revisions() {
    return revisions;
  }

  /** Returns once the data groups have all that the catalog says of a collection. */
  public void finishWork(long id) {
    try {
      retry(runner(id)::catchUp);
    } finally {
      // The next tick forgets it if it has been dropped.
      requestCheck(id);
    }
  }

  /**
   * The same for a drop that many callers may wait for. They share one thread, and none waits once
   * a group is known to be out of reach.
   */
  public CompletableFuture<?> finishDrop(long id, String name) {
    if (state(id).stuck) {
      throw Errors.unavailable(
          "collection '" + name + "' is being dropped, and one of the groups has no leader");
    }
    CompletableFuture<?> drop =
        drops.computeIfAbsent(
            id, key -> CompletableFuture.runAsync(() -> finishWork(id), background));
    return drop.whenComplete((done, error) -> drops.remove(id, drop));
  }

  public void requestCheck(long id) {
    toCheck.add(id);
  }

  /** Runs the transfers that a delete made due, unless they have run, and reports them. */
  public List<Transfer> awaitTransfers(AwaitRequest request) {
    long id = request.getCollectionId();
    Set<ByteString> deleted = new HashSet<>(request.getIdsList());
    retry(
        () -> {
          while (runner(id)
              .run(plan -> plan.replaceDuePivot(pivot -> deleted.contains(pivot.getId())))) {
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
    TransferRunner runner = runner(id);
    retry(
        () -> {
          TransferPlanner plan = runner.plan();
          for (int i = 0; i < plan.layout().map().splits().size() && !caller.isCancelled(); i++) {
            ShardMap.Split split = plan.layout().map().splits().get(i);
            if (plan.mayRecenter(split) && runner.run(fresh -> fresh.recenter(split.pivot()))) {
              plan = runner.plan();
            }
          }
          while (!caller.isCancelled() && runner.run(TransferPlanner::balance)) {
            // Each step is planned from the sizes that the last one left.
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
    long roster = peers.topology().version();
    if (!leading || roster != checkedRoster) {
      // A new coordinator has not seen the load reports to the last one, and a new roster may have
      // other groups, so each collection is checked once.
      catalog.readLocal(Catalog::entries).forEach(entry -> toCheck.add(idOf(entry)));
      toCheck.addAll(states.keySet());
      leading = true;
      checkedRoster = roster;
    }
    checkLoad();
    hooks.tick();
    dropExpired();
    toCheck.addAll(catalog.readLocal(Catalog::unfinished));
    List<CatalogEntry> entries = new ArrayList<>();
    for (long id : toCheck) {
      catalog.readLocal(c -> c.find(id)).ifPresentOrElse(entries::add, () -> forget(id));
    }
    // Starts after the last collection that was started, so that none starves.
    Collections.rotate(
        entries, (int) entries.stream().filter(entry -> idOf(entry) > lastStarted).count());
    for (CatalogEntry entry : entries) {
      revisions.resume(entry);
      SchedulingState state = state(idOf(entry));
      // Writes may be held, so a transfer that needs recovery waits for no other job.
      boolean urgent =
          entry.getTransfersList().stream()
              .anyMatch(transfer -> !state.running.containsKey(transfer.getId()));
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

  /** A later tick takes them from the groups, or repeats a failure. */
  private void dropExpired() {
    if (expiring.isDone()) {
      expiring =
          Futures.all(
              catalog.readLocal(state -> state.expired(Clock.wallMillis())),
              id ->
                  catalog.submit(
                      CatalogCommand.newBuilder()
                          .setCollectionId(id)
                          .setExpire(Done.getDefaultInstance())
                          .build()));
    }
  }

  /**
   * Has the collections checked that have been under load: their shards may need to move, or be
   * free to merge again.
   */
  private void checkLoad() {
    if (Clock.now() - loadCheckNanos < LOAD_CHECK_NANOS) {
      return;
    }
    loadCheckNanos = Clock.now();
    ClusterView view = peers.view();
    QueryLoad load = view.queryLoad(0);
    Set<Long> now =
        !load.matters()
            ? Set.of()
            : view.shardLoads().stream()
                .map(ShardLoad::getCollectionId)
                .filter(id -> id != 0)
                .collect(Collectors.toSet());
    toCheck.addAll(queried);
    queried = now;
    if (!load.isUneven()) {
      unevenSinceNanos.set(Clock.now());
    }
  }

  private void forget(long id) {
    toCheck.remove(id);
    states.remove(id);
  }

  private static long idOf(CatalogEntry entry) {
    return entry.getLayout().getCollectionId();
  }

  /** Takes one step, if one is due and its cool-down is over. */
  private void check(long id, SchedulingState state) {
    toCheck.remove(id);
    TransferRunner runner = runner(id);
    boolean ran = false;
    boolean[] waits = {true};
    try {
      // The upgrade changes the roster, and so has it checked again.
      if (catalog.readLocal(Catalog::format) == DataFormat.FIRST) {
        runner.catchUp();
        waits[0] = false;
        return;
      }
      long begun = Clock.now();
      ran =
          runner.run(
              plan -> {
                state.observeEdits(plan.stats());
                List<LayoutChange> changes = due(plan, state);
                // A group repeats its load report while it has a due pivot, but reports new sizes
                // only once.
                waits[0] =
                    !changes.isEmpty()
                        || state.keepsCuts()
                        || !peers.view().shortage().isEmpty()
                        || (!plan.layout().collection().getManualBalance()
                            && !mayBalance(plan, state));
                return changes;
              });
      if (ran) {
        state.balanced(begun);
      }
    } finally {
      if (waits[0]) {
        requestCheck(id);
      }
      if (!ran) {
        state.checkFoundNothing();
      }
    }
  }

  private List<LayoutChange> due(TransferPlanner plan, SchedulingState state) {
    List<LayoutChange> changes =
        state.mayReplacePivot() ? plan.replaceDuePivot(pivot -> true) : List.of();
    if (!changes.isEmpty()) {
      state.replacedPivot();
      return changes;
    }
    if (peers.view().shortage().isPresent()) {
      return changes;
    }
    changes = plan.regroup();
    if (!changes.isEmpty()
        || plan.layout().collection().getManualBalance()
        || !mayBalance(plan, state)) {
      return changes;
    }
    QueryLoad load = peers.view().queryLoad(plan.layout().id());
    if (state.keepsCuts() && load.isBusy(plan.layout().map())) {
      state.keepCuts();
    }
    changes = state.keepsCuts() ? plan.balanceKeepingCuts() : plan.balance();
    long since = unevenSinceNanos.get();
    if (!changes.isEmpty() || Clock.now() - since < UNEVEN_NANOS) {
      return changes;
    }
    changes = plan.relieve();
    // Collections share the nodes, so only one takes a step for each measurement.
    if (changes.isEmpty() || !unevenSinceNanos.compareAndSet(since, Clock.now())) {
      return List.of();
    }
    state.keepCuts();
    return changes;
  }

  private static boolean mayBalance(TransferPlanner plan, SchedulingState state) {
    return state.mayBalance() && !plan.awaitsSweep();
  }

  private void workInBackground(CatalogEntry entry, SchedulingState state) {
    try {
      check(idOf(entry), state);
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
  private static void retry(Runnable work) {
    for (long start = Clock.now(); ; Calls.sleep(RETRY_MILLIS)) {
      try {
        // A phase that has begun is not cut short by the caller's deadline.
        Context.ROOT.run(work);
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

  private Stream<Transfer> transfersAfter(long id, long epoch) {
    return catalog.readLinearizable(c -> c.entry(id)).getRecentList().stream()
        .filter(report -> report.getEpoch() > epoch)
        .map(TransferReport::getTransfer);
  }

  private TransferRunner runner(long id) {
    return new TransferRunner(catalog, peers, background, phases, id, state(id));
  }

  private SchedulingState state(long id) {
    return states.computeIfAbsent(id, key -> new SchedulingState());
  }
}
