package io.quadshard.server.transfer;

import com.google.protobuf.ByteString;
import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.AwaitRequest;
import io.quadshard.proto.internal.CatalogCommand;
import io.quadshard.proto.internal.CatalogEntry;
import io.quadshard.proto.internal.CatalogEntry.Life;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.GroupServiceGrpc;
import io.quadshard.proto.internal.InstallRequest;
import io.quadshard.proto.internal.StoredKey;
import io.quadshard.proto.internal.TransferReport;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import io.quadshard.v1.Transfer;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the data groups into line with the catalog: installs and drops collections, and starts and
 * resumes transfers. It runs beside the metadata leader, does one thing at a time for each
 * collection, and keeps all that matters in the catalog.
 */
public final class Coordinator {
  private static final Logger LOG = LoggerFactory.getLogger(Coordinator.class);

  /** Between transfers that nobody awaits, so that a pivot on a moving vehicle costs little. */
  private static final long TRANSFER_GAP_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** How long a caller's work is retried before the caller is told what stands in its way. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(15);

  private static final long RETRY_MILLIS = 100;

  /** What is known of one collection only in memory. */
  private static final class Desk {
    final Lock lock = new ReentrantLock();
    final AtomicBoolean inBackground = new AtomicBoolean();
    volatile boolean nudged;
    volatile boolean stuck;
    volatile long nextTransferNanos = System.nanoTime();

    boolean wantsTransfer() {
      return nudged && System.nanoTime() - nextTransferNanos >= 0;
    }
  }

  private final Replica<Catalog, Long> catalog;
  private final Peers peers;
  private final Executor background;
  private final TransferPhases phases;
  private final Map<Long, Desk> desks = new ConcurrentHashMap<>();

  public Coordinator(Replica<Catalog, Long> catalog, Peers peers, Executor background) {
    this.catalog = catalog;
    this.peers = peers;
    this.background = background;
    this.phases = new TransferPhases(catalog, peers);
  }

  /** Returns once the data groups have all that the catalog says of a collection. */
  public void finishWork(long id) {
    insist(id, () -> {});
  }

  public void nudge(long id) {
    desk(id).nudged = true;
  }

  /** Runs the transfers that a delete made due, unless they have run, and reports them. */
  public List<Transfer> awaitTransfers(AwaitRequest request) {
    long id = request.getCollectionId();
    Set<ByteString> deleted = new HashSet<>(request.getIdsList());
    insist(
        id,
        () -> {
          while (replaceDuePivot(id, pivot -> deleted.contains(pivot.getId()))) {
            // The replacement may have been deleted by the same call.
          }
        });
    return transfersAfter(id, request.getVacatedEpoch())
        .filter(transfer -> deleted.contains(transfer.getOldPivot().getIdBytes()))
        .toList();
  }

  /** Evens out each pivot's quadrants, from the root down. */
  public List<Transfer> rebalance(long id) {
    long epoch = groups(id).layout().epoch();
    insist(
        id,
        () -> {
          for (int i = 0; i < groups(id).layout().map().splits().size(); i++) {
            Groups groups = groups(id);
            ShardMap.Split split = groups.layout().map().splits().get(i);
            PivotChoice.even(groups, split)
                .ifPresent(even -> phases.run(groups.layout(), new Strips(split.pivot(), even)));
          }
        });
    return transfersAfter(id, epoch).toList();
  }

  /** Takes up the work that no caller is waiting for, such as what a crash cut short. */
  public void tick() {
    if (!catalog.isLeader()) {
      return;
    }

    for (CatalogEntry entry : catalog.read(Catalog::entries)) {
      long id = entry.getLayout().getCollectionId();
      Desk desk = desk(id);
      boolean wanted =
          entry.getLife() != Life.LIFE_SERVING || entry.hasTransfer() || desk.wantsTransfer();
      if (wanted && desk.inBackground.compareAndSet(false, true)) {
        background.execute(() -> workInBackground(entry, desk));
      }
    }
    desks.keySet().removeIf(id -> catalog.read(c -> c.find(id)).isEmpty());
  }

  private void workInBackground(CatalogEntry entry, Desk desk) {
    long id = entry.getLayout().getCollectionId();
    try {
      attempt(
          id,
          () -> {
            if (desk.wantsTransfer()) {
              // A group goes on nudging while it has a due pivot, so a failure loses nothing.
              desk.nudged = false;
              if (replaceDuePivot(id, pivot -> true)) {
                desk.nextTransferNanos = System.nanoTime() + TRANSFER_GAP_NANOS;
              }
            }
          });
      desk.stuck = false;
    } catch (StatusRuntimeException e) {
      if (!desk.stuck && e.getStatus().getCode() == Status.Code.ABORTED) {
        desk.stuck = true;
        LOG.warn(
            "Work on '{}' must wait: {}",
            entry.getLayout().getCollection().getName(),
            Errors.describe(e));
      }
    } finally {
      desk.inBackground.set(false);
    }
  }

  /** Attempts work until it is done, its caller has gone, or patience runs out. */
  private void insist(long id, Runnable work) {
    for (long start = System.nanoTime(); ; Calls.pause(RETRY_MILLIS)) {
      try {
        // A phase that has begun is not cut short by the caller's deadline.
        Context.ROOT.run(() -> attempt(id, work));
        return;
      } catch (StatusRuntimeException e) {
        if (e.getStatus().getCode() == Status.Code.NOT_FOUND) {
          throw e;
        }
        if (System.nanoTime() - start > PATIENCE_NANOS) {
          throw Errors.blocked(Errors.describe(e));
        }
      }
    }
  }

  /** Finishes what is under way for a collection, and then does more work. */
  private void attempt(long id, Runnable work) {
    Lock lock = desk(id).lock;
    lock.lock();
    try {
      catalog.read(c -> c.find(id)).ifPresent(this::catchUp);
      work.run();
    } finally {
      lock.unlock();
    }
  }

  private void catchUp(CatalogEntry entry) {
    Groups groups = new Groups(peers, Layout.of(entry.getLayout()));
    CatalogCommand.Builder note = CatalogCommand.newBuilder().setCollectionId(groups.layout().id());
    switch (entry.getLife()) {
      case LIFE_INSTALLING -> {
        groups.callAll(
            GroupServiceGrpc.getInstallMethod(),
            Groups.TIMEOUT,
            scope ->
                InstallRequest.newBuilder()
                    .setGroup(scope.getGroup())
                    .setLayout(entry.getLayout())
                    .build());
        Calls.join(catalog.submit(note.setInstalled(Done.getDefaultInstance()).build()));
      }
      case LIFE_DROPPING -> {
        groups.callAll(GroupServiceGrpc.getDropMethod(), Groups.TIMEOUT, scope -> scope);
        Calls.join(catalog.submit(note.setDropped(Done.getDefaultInstance()).build()));
      }
      default -> phases.resume(groups.layout().id());
    }
  }

  /** Runs Samet's deletion for one due pivot; returns whether there was one. */
  private boolean replaceDuePivot(long id, Predicate<StoredKey> which) {
    Groups groups = groups(id);
    Optional<ShardMap.Split> due =
        groups.survey(Groups.TIMEOUT).getDueList().stream()
            .filter(which)
            .findFirst()
            .flatMap(pivot -> groups.layout().map().splitAt(RecordCodec.key(pivot)));
    due.ifPresent(
        split ->
            phases.run(
                groups.layout(), new Strips(split.pivot(), PivotChoice.closest(groups, split))));
    return due.isPresent();
  }

  private Stream<Transfer> transfersAfter(long id, long epoch) {
    return catalog.read(c -> c.entry(id)).getRecentList().stream()
        .filter(report -> report.getEpoch() > epoch)
        .map(TransferReport::getTransfer);
  }

  private Groups groups(long id) {
    return new Groups(peers, Layout.of(catalog.read(c -> c.entry(id)).getLayout()));
  }

  private Desk desk(long id) {
    return desks.computeIfAbsent(id, key -> new Desk());
  }
}
