package io.quadshard.router.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.router.service.AdminOperations;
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

/** The gRPC handler of the public AdminService. */
final class AdminHandler extends AdminServiceGrpc.AdminServiceImplBase {
  private final AdminOperations admin;

  AdminHandler(AdminOperations admin) {
    this.admin = admin;
  }

  @Override
  public void createCollection(
      CreateCollectionRequest request, StreamObserver<CreateCollectionResponse> out) {
    GrpcCalls.unary(admin::createCollection, request, out);
  }

  @Override
  public void dropCollection(
      DropCollectionRequest request, StreamObserver<DropCollectionResponse> out) {
    GrpcCalls.unary(admin::dropCollection, request, out);
  }

  @Override
  public void listCollections(
      ListCollectionsRequest request, StreamObserver<ListCollectionsResponse> out) {
    GrpcCalls.unary(admin::listCollections, request, out);
  }

  @Override
  public void getShardMap(GetShardMapRequest request, StreamObserver<GetShardMapResponse> out) {
    GrpcCalls.unary(admin::getShardMap, request, out);
  }

  @Override
  public void rebalance(RebalanceRequest request, StreamObserver<RebalanceResponse> out) {
    GrpcCalls.unary(admin::rebalance, request, out);
  }

  @Override
  public void updateCollection(
      UpdateCollectionRequest request, StreamObserver<UpdateCollectionResponse> out) {
    GrpcCalls.unary(admin::updateCollection, request, out);
  }

  @Override
  public void createTicket(CreateTicketRequest request, StreamObserver<CreateTicketResponse> out) {
    GrpcCalls.unary(admin::createTicket, request, out);
  }
}
