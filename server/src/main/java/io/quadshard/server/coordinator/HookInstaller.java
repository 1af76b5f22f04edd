package io.quadshard.server.coordinator;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.hook.SliceCursors;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.FollowRequest;
import io.quadshard.cluster.proto.HookInstall;
import io.quadshard.cluster.proto.HookProgress;
import io.quadshard.cluster.proto.HookSurvey;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.SliceHookServiceGrpc;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.catalog.HookCatalog;
import io.quadshard.server.state.idtable.Journal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * The publisher of hooks: it logs a change in the catalog, and then gives it to every slice of the
 * hook's collection. It also deletes the hooks that have expired. It never blocks.
 */
public final class HookInstaller {
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(10);

  /** How long it goes on trying slices that a transfer is holding or has replaced. */
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(10);

  private static final long RETRY_MILLIS = 50;
  private static final long UPKEEP_MILLIS = 1_000;
  private static final int INSTALL_BYTES = 2 << 20;

  /** A collection's first pending changes, with the layouts that they need. */
  private record Batch(Layout layout, List<StoredHook> changes, List<Layout> zones) {}

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;

  /** The collections that a tick has started work on. */
  private final Set<Long> busy = ConcurrentHashMap.newKeySet();

  private long upkeepMillis;

  HookInstaller(Replica<Catalog, Long> catalog, PeerClient peers) {
    this.catalog = catalog;
    this.peers = peers;
  }

  public CompletableFuture<?> set(StoredHook hook) {
    return publish(hook.getCollectionId(), CatalogCommand.newBuilder().setSetHook(hook));
  }

  public CompletableFuture<?> delete(StoredHook hook) {
    return publish(hook.getCollectionId(), CatalogCommand.newBuilder().setDeleteHook(hook.getId()));
  }

  private CompletableFuture<?> publish(long collectionId, CatalogCommand.Builder command) {
    return catalog.submit(command.setCollectionId(collectionId).build()).thenCompose(this::install);
  }

  /** Completes when every slice has the changes that are pending now. */
  private CompletableFuture<Boolean> install(long collectionId) {
    long start = Clock.now();
    long through =
        catalog.readLocal(state -> state.hooks().pending()).stream()
            .mapToLong(StoredHook::getRevision)
            .max()
            .orElse(0);
    return Futures.repeat(
        () ->
            catalog
                .readLocal(state -> nextBatch(state, collectionId, through))
                .map(batch -> Futures.recover(send(batch), error -> retryOrFail(error, start)))
                .orElse(CompletableFuture.completedFuture(false)));
  }

  /**
   * A group's failure must not read as this node's own, or the router would look for another
   * leader.
   */
  private CompletableFuture<Boolean> retryOrFail(StatusRuntimeException error, long startNanos) {
    catalog.checkLeader();
    if ((error instanceof StaleLayoutException || error instanceof BusyException)
        && Clock.now() - startNanos < RETRY_NANOS) {
      return Clock.current().delay(RETRY_MILLIS);
    }
    throw new GroupUnavailableException(
        "the change to the hook is recorded, and applies once it reaches every group: "
            + Errors.describe(error),
        true);
  }

  private static Optional<Batch> nextBatch(Catalog state, long collectionId, long through) {
    List<StoredHook> changes = new ArrayList<>();
    long bytes = 0;
    for (StoredHook change : state.hooks().pending()) {
      if (change.getCollectionId() == collectionId && bytes < INSTALL_BYTES) {
        changes.add(change);
        bytes += change.getSerializedSize();
      }
    }
    if (changes.isEmpty() || changes.get(0).getId() > through) {
      return Optional.empty();
    }
    LongFunction<Layout> layout = id -> Layout.of(state.entry(id).getLayout());
    return Optional.of(
        new Batch(
            layout.apply(collectionId),
            changes,
            changes.stream()
                .filter(StoredHook::hasHook)
                .mapToLong(StoredHook::getZonesId)
                .filter(id -> id != 0)
                .distinct()
                .mapToObj(layout)
                .toList()));
  }

  /**
   * The zones' journals start first, so that no edit of a zone can follow a hook's start unseen.
   */
  private CompletableFuture<Boolean> send(Batch batch) {
    return Futures.all(batch.zones, this::startJournals)
        .thenCompose(
            starts ->
                Futures.all(
                    batch.layout.slices().all(),
                    slice ->
                        peers.call(
                            slice.group(),
                            SliceHookServiceGrpc.getInstallHooksMethod(),
                            HookInstall.newBuilder()
                                .setScope(batch.layout.scope(slice))
                                .addAllChanges(batch.changes)
                                .addAllStarts(starts)
                                .setMaxJournalBytes(
                                    Journal.quota(peers.topology().dataGroups().size()))
                                .build(),
                            CALL_TIMEOUT)))
        .thenCompose(
            all ->
                catalog.submit(
                    CatalogCommand.newBuilder()
                        .setCollectionId(batch.layout.id())
                        .setHooksInstalled(
                            batch.changes.get(batch.changes.size() - 1).getRevision())
                        .build()))
        .thenApply(done -> true);
  }

  private CompletableFuture<HookProgress> startJournals(Layout zones) {
    return Futures.all(
            zones.slices().all(),
            slice ->
                peers
                    .call(
                        slice.group(),
                        IdTableServiceGrpc.getFollowMethod(),
                        FollowRequest.newBuilder().setScope(zones.scope(slice)).build(),
                        CALL_TIMEOUT)
                    .thenApply(reply -> SliceCursors.of(slice, reply.getEnd())))
        .thenApply(
            cursors ->
                HookProgress.newBuilder().setZonesId(zones.id()).addAllZones(cursors).build());
  }

  /**
   * Finishes the changes whose callers have gone or failed, and deletes what has expired. Run on
   * the leader.
   */
  void tick() {
    long now = Clock.wallMillis();
    if (Math.abs(now - upkeepMillis) < UPKEEP_MILLIS) {
      return;
    }
    upkeepMillis = now;
    catalog
        .readLocal(state -> state.hooks().pending())
        .forEach(hook -> start(hook.getCollectionId(), () -> install(hook.getCollectionId())));
    catalog.readLocal(state -> state.hooks().expired(now - UPKEEP_MILLIS)).stream()
        .collect(
            Collectors.groupingBy(StoredHook::getCollectionId, TreeMap::new, Collectors.toList()))
        .forEach((id, hooks) -> start(id, () -> deleteFinished(id, hooks, now)));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A later tick repeats a failure.
  private void start(long collectionId, Supplier<CompletableFuture<Boolean>> work) {
    if (busy.add(collectionId)) {
      Futures.start(work).whenComplete((done, error) -> busy.remove(collectionId));
    }
  }

  /**
   * An expired hook stays until it has delivered its events, or has kept them for as long as it
   * should.
   */
  private CompletableFuture<Boolean> deleteFinished(
      long collectionId, List<StoredHook> expired, long now) {
    Layout layout = Layout.of(catalog.readLocal(state -> state.entry(collectionId)).getLayout());
    return Futures.all(
            layout.slices().all(),
            slice ->
                peers.call(
                    slice.group(),
                    SliceHookServiceGrpc.getSurveyHooksMethod(),
                    layout.scope(slice),
                    CALL_TIMEOUT))
        .thenCompose(
            surveys ->
                Futures.all(
                    expired.stream()
                        .filter(
                            hook ->
                                surveys.stream().allMatch(survey -> isFinished(hook, survey, now)))
                        .toList(),
                    hook ->
                        catalog.submit(
                            CatalogCommand.newBuilder()
                                .setCollectionId(collectionId)
                                .setDeleteHook(hook.getId())
                                .setIfRevision(hook.getRevision())
                                .build())))
        .thenApply(done -> true);
  }

  private static boolean isFinished(StoredHook hook, HookSurvey survey, long now) {
    long expiry = HookCatalog.expiryOf(hook);
    return now - expiry > TimeCodec.millis(hook.getHook().getRetention())
        || (survey.getEvaluatedMillisOrDefault(hook.getId(), 0) >= expiry
            && survey.getStatusesOrThrow(hook.getId()).getBacklog() == 0);
  }
}
