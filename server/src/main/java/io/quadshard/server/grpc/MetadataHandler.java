package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.proto.AwaitRequest;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CatalogEntry.Life;
import io.quadshard.cluster.proto.CollectionExpiry;
import io.quadshard.cluster.proto.CollectionId;
import io.quadshard.cluster.proto.CollectionList;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.SettingsChange;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.TransfersReply;
import io.quadshard.cluster.proto.Widening;
import io.quadshard.rpc.Calls;
import io.quadshard.server.coordinator.Coordinator;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.v1.Transfer;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The gRPC handler of MetadataService. It serves the catalog, on the node that leads the metadata
 * group.
 */
public final class MetadataHandler extends MetadataServiceGrpc.MetadataServiceImplBase {
  private final Replica<Catalog, Long> catalog;
  private final Coordinator coordinator;
  private final PeerClient peers;

  public MetadataHandler(
      Replica<Catalog, Long> catalog, Coordinator coordinator, PeerClient peers) {
    this.catalog = catalog;
    this.coordinator = coordinator;
    this.peers = peers;
  }

  @Override
  public void create(Creation creation, StreamObserver<StoredLayout> caller) {
    Replies.now(
        caller,
        () -> {
          catalog
              .readLinearizable(c -> c.dropping(creation.getCollection().getName()))
              .forEach(coordinator::finishWork);
          List<Integer> groups =
              GroupOrder.of(peers.view(), 4 * catalog.readLinearizable(Catalog::entries).size())
                  .spread(4);
          long id =
              commit(
                  CatalogCommand.newBuilder()
                      .setCreate(
                          creation.toBuilder()
                              .addAllGroups(groups)
                              .addAllSliceGroups(peers.topology().activeGroups())));
          return catalog.readLinearizable(c -> c.entry(id)).getLayout();
        });
  }

  @Override
  public void drop(CollectionId collection, StreamObserver<Done> caller) {
    Replies.now(
        caller,
        () -> {
          commit(
              CatalogCommand.newBuilder()
                  .setCollectionId(collection.getId())
                  .setDrop(Done.getDefaultInstance()));
          return Done.getDefaultInstance();
        });
  }

  @Override
  public void setExpiry(CollectionExpiry expiry, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            catalog
                .submit(
                    CatalogCommand.newBuilder()
                        .setCollectionId(expiry.getCollectionId())
                        .setSetExpiry(expiry.getExpiryMillis())
                        .build())
                .thenApply(id -> Done.getDefaultInstance()));
  }

  @Override
  public void update(SettingsChange change, StreamObserver<StoredLayout> caller) {
    Replies.later(caller, () -> coordinator.revisions().change(change));
  }

  @Override
  public void widen(Widening widening, StreamObserver<Widening> caller) {
    Replies.later(caller, () -> coordinator.revisions().widen(widening));
  }

  /** Logs a change, and waits for the data groups to follow it. */
  private long commit(CatalogCommand.Builder command) {
    long id = Calls.join(catalog.submit(command.build()));
    coordinator.finishWork(id);
    return id;
  }

  @Override
  public void listAll(Done request, StreamObserver<CollectionList> caller) {
    Replies.now(
        caller,
        () ->
            catalog.readLinearizable(
                c ->
                    CollectionList.newBuilder()
                        .addAllCollections(c.collections())
                        .addAllIds(c.ids())
                        .build()));
  }

  @Override
  public void lookup(CollectionName name, StreamObserver<CatalogEntry> caller) {
    Replies.later(
        caller,
        () ->
            name.getId() == 0
                ? lookUp(name.getName())
                : CompletableFuture.completedFuture(
                    catalog.readLinearizable(c -> c.entry(name.getId()))));
  }

  /**
   * A name is not called free while a group may still take writes under it, as those would be lost
   * after the drop was seen.
   */
  private CompletableFuture<CatalogEntry> lookUp(String name) {
    CatalogEntry entry =
        catalog.readLinearizable(
            c ->
                c.dropping(name).stream()
                    .findFirst()
                    .flatMap(c::find)
                    .orElseGet(() -> c.entry(name)));
    return entry.getLife() != Life.LIFE_DROPPING
        ? CompletableFuture.completedFuture(entry)
        : coordinator
            .finishDrop(entry.getLayout().getCollectionId(), name)
            .thenCompose(dropped -> lookUp(name));
  }

  @Override
  public void nudge(CollectionId collection, StreamObserver<Done> caller) {
    Replies.now(
        caller,
        () -> {
          catalog.checkLeader();
          coordinator.requestCheck(collection.getId());
          return Done.getDefaultInstance();
        });
  }

  @Override
  public void awaitTransfers(AwaitRequest request, StreamObserver<TransfersReply> caller) {
    Replies.now(caller, () -> reply(coordinator.awaitTransfers(request)));
  }

  @Override
  public void rebalance(CollectionId collection, StreamObserver<TransfersReply> caller) {
    Replies.now(caller, () -> reply(coordinator.rebalance(collection.getId())));
  }

  private static TransfersReply reply(List<Transfer> transfers) {
    return TransfersReply.newBuilder().addAllTransfers(transfers).build();
  }
}
