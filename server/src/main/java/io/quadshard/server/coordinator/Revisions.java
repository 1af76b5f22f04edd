package io.quadshard.server.coordinator;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.InstallRequest;
import io.quadshard.cluster.proto.SettingsChange;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.Widening;
import io.quadshard.core.map.Reach;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.state.catalog.CatalogRevisions;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The publisher of a collection's settings and reach: it logs a change in the catalog, and then
 * gives it to every group. It takes no lock and never blocks, so it neither waits for a transfer
 * nor delays one.
 */
public final class Revisions {
  private static final Duration TIMEOUT = Duration.ofSeconds(10);
  private static final long RETRY_MILLIS = 1_000;

  private final Replica<Catalog, Long> catalog;
  private final PeerClient peers;

  /** The collections that {@link #resume} is at work on. */
  private final Set<Long> resuming = ConcurrentHashMap.newKeySet();

  Revisions(Replica<Catalog, Long> catalog, PeerClient peers) {
    this.catalog = catalog;
    this.peers = peers;
  }

  public CompletableFuture<StoredLayout> change(SettingsChange change) {
    return publish(change.getCollectionId(), CatalogCommand.newBuilder().setChangeSettings(change))
        .thenApply(CatalogEntry::getLayout);
  }

  /** Completes with a reach that every group has, and that covers the one asked for. */
  public CompletableFuture<Widening> widen(Widening widening) {
    long id = widening.getCollectionId();
    Reach wanted = LayoutCodec.reach(widening.getReachList());
    catalog.checkLeader();
    // What is installed stays so, so a stale read will do.
    return catalog
        .readLocal(state -> state.find(id))
        .filter(entry -> LayoutCodec.reach(entry.getInstalledReachList()).covers(wanted))
        .map(CompletableFuture::completedFuture)
        .orElseGet(() -> publish(id, CatalogCommand.newBuilder().setWiden(widening)))
        .thenApply(
            entry -> Widening.newBuilder().addAllReach(entry.getInstalledReachList()).build());
  }

  private CompletableFuture<CatalogEntry> publish(long id, CatalogCommand.Builder command) {
    return catalog.submit(command.setCollectionId(id).build()).thenCompose(this::install);
  }

  /**
   * Finishes a revision whose caller has gone or has failed. It waits first, as most callers do
   * neither.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // A later tick repeats a failure.
  void resume(CatalogEntry entry) {
    long id = entry.getLayout().getCollectionId();
    if (CatalogRevisions.isPending(entry) && resuming.add(id)) {
      Clock.current()
          .delay(RETRY_MILLIS)
          .thenCompose(waited -> install(id))
          .whenComplete((done, error) -> resuming.remove(id));
    }
  }

  private CompletableFuture<CatalogEntry> install(long id) {
    CatalogEntry entry = catalog.readLocal(state -> state.entry(id));
    if (!CatalogRevisions.isPending(entry)) {
      return CompletableFuture.completedFuture(entry);
    }
    StoredLayout layout = entry.getLayout();
    CatalogCommand installed =
        CatalogCommand.newBuilder()
            .setCollectionId(id)
            .setRevisionInstalled(
                StoredLayout.newBuilder()
                    .setRevision(layout.getRevision())
                    .addAllReach(layout.getReachList()))
            .build();
    return Futures.all(CatalogRevisions.groupsOf(entry), group -> install(group, layout))
        .thenCompose(all -> catalog.submit(installed))
        .thenApply(done -> catalog.readLocal(state -> state.entry(id)));
  }

  /**
   * A group's failure must not read as this node's own, or the router would look for another
   * leader.
   */
  private CompletableFuture<Done> install(int group, StoredLayout layout) {
    return Futures.recover(
        Futures.start(
            () ->
                peers.call(
                    group,
                    GroupServiceGrpc.getInstallMethod(),
                    InstallRequest.newBuilder().setGroup(group).setLayout(layout).build(),
                    TIMEOUT)),
        error ->
            CompletableFuture.failedFuture(
                new GroupUnavailableException(
                    "a change to '"
                        + layout.getCollection().getName()
                        + "' waits for group "
                        + group
                        + ": "
                        + Errors.describe(error),
                    true)));
  }
}
