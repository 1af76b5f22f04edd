package io.quadshard.router.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.proto.CollectionId;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.TransfersReply;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.service.RequestRules;
import io.quadshard.router.service.ShardMaps;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.CreateCollectionResponse;
import io.quadshard.v1.DropCollectionRequest;
import io.quadshard.v1.DropCollectionResponse;
import io.quadshard.v1.GetShardMapRequest;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.ListCollectionsRequest;
import io.quadshard.v1.ListCollectionsResponse;
import io.quadshard.v1.RebalanceRequest;
import io.quadshard.v1.RebalanceResponse;
import java.util.UUID;

/** The public AdminService. */
public final class AdminHandler extends AdminServiceGrpc.AdminServiceImplBase {
  private final Workers workers;
  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final ShardMaps shardMaps;

  public AdminHandler(Workers workers, NodeClient nodes, LayoutCache layouts) {
    this.workers = workers;
    this.nodes = nodes;
    this.layouts = layouts;
    this.shardMaps = new ShardMaps(nodes, layouts);
  }

  @Override
  public void createCollection(
      CreateCollectionRequest request, StreamObserver<CreateCollectionResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> {
          Creation creation =
              RequestRules.check(request)
                  .setToken(UUID.randomUUID().getLeastSignificantBits())
                  .build();
          StoredLayout layout = nodes.askMetadata(MetadataServiceGrpc.getCreateMethod(), creation);
          layouts.forget(creation.getCollection().getName());
          return CreateCollectionResponse.newBuilder()
              .setCollection(layout.getCollection())
              .build();
        });
  }

  @Override
  public void dropCollection(
      DropCollectionRequest request, StreamObserver<DropCollectionResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> {
          // By id, so that a repeat cannot drop a new collection of the same name.
          CollectionId id = idOf(request.getCollection());
          try {
            nodes.askMetadata(MetadataServiceGrpc.getDropMethod(), id);
          } finally {
            layouts.forget(request.getCollection());
          }
          return DropCollectionResponse.getDefaultInstance();
        });
  }

  @Override
  public void listCollections(
      ListCollectionsRequest request, StreamObserver<ListCollectionsResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> nodes.askMetadata(MetadataServiceGrpc.getListAllMethod(), Done.getDefaultInstance()));
  }

  @Override
  public void getShardMap(GetShardMapRequest request, StreamObserver<GetShardMapResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> {
          RequestRules.checkName(request.getCollection());
          return shardMaps.describe(request.getCollection());
        });
  }

  @Override
  public void rebalance(RebalanceRequest request, StreamObserver<RebalanceResponse> caller) {
    workers.answer(
        request,
        caller,
        () -> {
          TransfersReply reply =
              nodes.awaitMetadata(
                  MetadataServiceGrpc.getRebalanceMethod(), idOf(request.getCollection()));
          return RebalanceResponse.newBuilder().addAllTransfers(reply.getTransfersList()).build();
        });
  }

  private CollectionId idOf(String name) {
    RequestRules.checkName(name);
    return CollectionId.newBuilder()
        .setId(layouts.lookUp(name).getLayout().getCollectionId())
        .build();
  }
}
