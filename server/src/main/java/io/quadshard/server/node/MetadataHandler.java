package io.quadshard.server.node;

import io.grpc.stub.StreamObserver;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.AwaitRequest;
import io.quadshard.proto.internal.CatalogCommand;
import io.quadshard.proto.internal.CatalogEntry;
import io.quadshard.proto.internal.CollectionId;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.Creation;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.internal.StoredLayout;
import io.quadshard.proto.internal.TransfersReply;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.peer.Peers;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.transfer.Coordinator;
import io.quadshard.v1.ListCollectionsResponse;
import io.quadshard.v1.Transfer;
import java.util.List;

/** Serves the catalog, on the node that leads the metadata group. */
final class MetadataHandler extends MetadataServiceGrpc.MetadataServiceImplBase {
  private final Replica<Catalog, Long> catalog;
  private final Coordinator coordinator;
  private final Peers peers;

  MetadataHandler(Replica<Catalog, Long> catalog, Coordinator coordinator, Peers peers) {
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
              .read(c -> c.dropping(creation.getCollection().getName()))
              .forEach(coordinator::finishWork);
          List<Integer> groups = peers.order(4 * catalog.read(Catalog::entries).size()).spread(4);
          long id =
              commit(
                  CatalogCommand.newBuilder().setCreate(creation.toBuilder().addAllGroups(groups)));
          return catalog.read(c -> c.entry(id)).getLayout();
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

  /** Logs a change, and waits for the data groups to follow it. */
  private long commit(CatalogCommand.Builder command) {
    long id = Calls.join(catalog.submit(command.build()));
    coordinator.finishWork(id);
    return id;
  }

  @Override
  public void listAll(Done request, StreamObserver<ListCollectionsResponse> caller) {
    Replies.now(
        caller,
        () ->
            ListCollectionsResponse.newBuilder()
                .addAllCollections(catalog.read(Catalog::collections))
                .build());
  }

  @Override
  public void lookup(CollectionName name, StreamObserver<CatalogEntry> caller) {
    Replies.now(caller, () -> catalog.read(c -> c.entry(name.getName())));
  }

  @Override
  public void nudge(CollectionId collection, StreamObserver<Done> caller) {
    Replies.now(
        caller,
        () -> {
          if (!catalog.isLeader()) {
            throw Errors.notLeader(Topology.METADATA_GROUP);
          }
          coordinator.nudge(collection.getId());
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
