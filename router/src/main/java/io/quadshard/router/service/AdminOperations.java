package io.quadshard.router.service;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionExpiry;
import io.quadshard.cluster.proto.CollectionId;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.SettingsChange;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.router.access.Caller;
import io.quadshard.router.access.Tickets;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.CreateCollectionResponse;
import io.quadshard.v1.CreateTicketRequest;
import io.quadshard.v1.CreateTicketResponse;
import io.quadshard.v1.DropCollectionRequest;
import io.quadshard.v1.DropCollectionResponse;
import io.quadshard.v1.GetShardMapRequest;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.ListCollectionsRequest;
import io.quadshard.v1.ListCollectionsResponse;
import io.quadshard.v1.RebalanceRequest;
import io.quadshard.v1.RebalanceResponse;
import io.quadshard.v1.UpdateCollectionRequest;
import io.quadshard.v1.UpdateCollectionResponse;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/** The calls of the public AdminService. */
public final class AdminOperations {
  private final Dispatcher dispatcher;
  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final ShardMaps shardMaps;

  AdminOperations(Dispatcher dispatcher, NodeClient nodes, LayoutCache layouts) {
    this.dispatcher = dispatcher;
    this.nodes = nodes;
    this.layouts = layouts;
    this.shardMaps = new ShardMaps(nodes, layouts);
  }

  public CompletableFuture<CreateCollectionResponse> createCollection(
      Caller caller, CreateCollectionRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getCreateCollectionMethod(),
        request,
        steps ->
            create(
                CollectionRules.check(request)
                    .setToken(UUID.randomUUID().getLeastSignificantBits())
                    .build()));
  }

  private CompletableFuture<CreateCollectionResponse> create(Creation creation) {
    if (creation.getCollection().hasExpireTime()) {
      Format2.require(nodes, "a collection's expiry");
    }
    return nodes
        .callMetadata(MetadataServiceGrpc.getCreateMethod(), creation)
        .thenApply(
            layout -> {
              layouts.forget(creation.getCollection().getName());
              return CreateCollectionResponse.newBuilder()
                  .setCollection(layout.getCollection())
                  .build();
            });
  }

  public CompletableFuture<UpdateCollectionResponse> updateCollection(
      Caller caller, UpdateCollectionRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getUpdateCollectionMethod(),
        request,
        steps -> {
          RequestRules.checkName(request.getCollection());
          return Futures.on(steps, layouts.lookUp(request.getCollection()))
              .thenCompose(
                  entry ->
                      Futures.on(steps, update(entry.getLayout(), request))
                          .thenCompose(
                              layout ->
                                  updateExpiry(
                                      caller, entry.toBuilder().setLayout(layout), request)))
              .thenApply(
                  entry ->
                      UpdateCollectionResponse.newBuilder()
                          .setCollection(LayoutCodec.settings(entry))
                          .build());
        });
  }

  private CompletableFuture<StoredLayout> update(
      StoredLayout layout, UpdateCollectionRequest request) {
    SettingsChange change =
        SettingsChange.newBuilder()
            .setCollectionId(layout.getCollectionId())
            .setBefore(layout.getCollection())
            .setAfter(CollectionRules.updated(layout.getCollection(), request))
            .build();
    Format2.require(nodes, "changes to a collection");
    return nodes
        .callMetadata(MetadataServiceGrpc.getUpdateMethod(), change)
        .whenComplete(
            (done, error) -> {
              layouts.forget(request.getCollection());
              layouts.forget(change.getAfter().getName());
            });
  }

  private CompletableFuture<CatalogEntry> updateExpiry(
      Caller caller, CatalogEntry.Builder entry, UpdateCollectionRequest request) {
    if (!request.hasTtl()) {
      return CompletableFuture.completedFuture(entry.build());
    }
    long ttl = TimeCodec.millis(request.getTtl());
    entry.setExpiryMillis(ttl == 0 ? 0 : Clock.wallMillis() + ttl);
    return withoutHookNames(
            caller, setExpiry(entry.getLayout().getCollectionId(), entry.getExpiryMillis()))
        .thenApply(done -> entry.build());
  }

  CompletableFuture<?> setExpiry(long collectionId, long millis) {
    Format2.require(nodes, "a collection's expiry");
    return nodes.callMetadata(
        MetadataServiceGrpc.getSetExpiryMethod(),
        CollectionExpiry.newBuilder()
            .setCollectionId(collectionId)
            .setExpiryMillis(millis)
            .build());
  }

  /** It drops by id, so that a repeat cannot drop a new collection of the same name. */
  public CompletableFuture<DropCollectionResponse> dropCollection(
      Caller caller, DropCollectionRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getDropCollectionMethod(),
        request,
        steps ->
            idOf(request.getCollection(), steps)
                .thenCompose(
                    id ->
                        withoutHookNames(
                            caller, nodes.callMetadata(MetadataServiceGrpc.getDropMethod(), id)))
                .whenComplete((done, error) -> layouts.forget(request.getCollection()))
                .thenApply(done -> DropCollectionResponse.getDefaultInstance()));
  }

  /** The catalog's refusal names a hook that is in the way, which may be another tenant's. */
  static <T> CompletableFuture<T> withoutHookNames(Caller caller, CompletableFuture<T> change) {
    return Futures.recover(
        change,
        error ->
            CompletableFuture.failedFuture(
                error.getStatus().getCode() == Status.Code.FAILED_PRECONDITION
                        && !caller.scope().isAll()
                    ? Status.FAILED_PRECONDITION
                        .withDescription("a hook follows the collection; delete that first")
                        .asRuntimeException()
                    : error));
  }

  public CompletableFuture<CreateTicketResponse> createTicket(
      Caller caller, CreateTicketRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getCreateTicketMethod(),
        request,
        steps -> {
          if (request.getCollectionsCount() == 0
              || request.getCollectionsCount() > Limits.TICKET_COLLECTIONS) {
            throw BadInput.of(
                "collections",
                "a list of " + request.getCollectionsCount(),
                "a ticket is for 1 to " + Limits.TICKET_COLLECTIONS);
          }
          request.getCollectionsList().forEach(name -> RequestRules.checkName("collections", name));
          long seconds = request.getTtl().getSeconds();
          long ttl =
              !request.hasTtl()
                  ? Limits.TICKET_TIME.toMillis()
                  : seconds < 0 || seconds > Limits.LONGEST_TICKET_TIME.toSeconds()
                      ? 0
                      : TimeCodec.millis(request.getTtl());
          if (ttl <= 0 || ttl > Limits.LONGEST_TICKET_TIME.toMillis()) {
            throw BadInput.of(
                "ttl",
                seconds + " seconds",
                "it must be above zero, and at most " + Limits.LONGEST_TICKET_TIME.toSeconds());
          }
          long expiry = Clock.wallMillis() + ttl;
          return CompletableFuture.completedFuture(
              CreateTicketResponse.newBuilder()
                  .setTicket(Tickets.issue(caller, request.getCollectionsList(), expiry))
                  .setExpireTime(TimeCodec.ofMillis(expiry))
                  .build());
        });
  }

  public CompletableFuture<ListCollectionsResponse> listCollections(
      Caller caller, ListCollectionsRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getListCollectionsMethod(),
        request,
        steps ->
            nodes
                .callMetadata(MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance())
                .thenApply(
                    all ->
                        ListCollectionsResponse.newBuilder()
                            .addAllCollections(
                                all.getCollectionsList().stream()
                                    .filter(each -> caller.scope().has(each.getName()))
                                    .toList())
                            .build()));
  }

  public CompletableFuture<GetShardMapResponse> getShardMap(
      Caller caller, GetShardMapRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getGetShardMapMethod(),
        request,
        /* isHeavy= */ true,
        steps -> {
          RequestRules.checkName(request.getCollection());
          return shardMaps.describe(request.getCollection(), steps);
        });
  }

  public CompletableFuture<RebalanceResponse> rebalance(Caller caller, RebalanceRequest request) {
    return dispatcher.run(
        caller,
        AdminServiceGrpc.getRebalanceMethod(),
        request,
        steps ->
            idOf(request.getCollection(), steps)
                .thenCompose(
                    id ->
                        nodes.callMetadataWithoutTimeout(
                            MetadataServiceGrpc.getRebalanceMethod(), id))
                .thenApply(
                    reply ->
                        RebalanceResponse.newBuilder()
                            .addAllTransfers(reply.getTransfersList())
                            .build()));
  }

  private CompletableFuture<CollectionId> idOf(String name, Executor steps) {
    RequestRules.checkName(name);
    return Futures.on(steps, layouts.lookUp(name))
        .thenApply(
            entry -> CollectionId.newBuilder().setId(entry.getLayout().getCollectionId()).build());
  }
}
