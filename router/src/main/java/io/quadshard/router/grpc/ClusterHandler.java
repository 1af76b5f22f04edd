package io.quadshard.router.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.router.service.ClusterOperations;
import io.quadshard.v1.AddNodeRequest;
import io.quadshard.v1.AddNodeResponse;
import io.quadshard.v1.BackupRequest;
import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.DrainNodeRequest;
import io.quadshard.v1.DrainNodeResponse;
import io.quadshard.v1.GetClusterRequest;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.RemoveNodeRequest;
import io.quadshard.v1.RemoveNodeResponse;
import io.quadshard.v1.ReplaceNodeRequest;
import io.quadshard.v1.ReplaceNodeResponse;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.RestoreResponse;
import io.quadshard.v1.SetGroupsRequest;
import io.quadshard.v1.SetGroupsResponse;
import io.quadshard.v1.SetReplicasRequest;
import io.quadshard.v1.SetReplicasResponse;

/** The gRPC handler of the public ClusterService. */
final class ClusterHandler extends ClusterServiceGrpc.ClusterServiceImplBase {
  private final ClusterOperations cluster;

  ClusterHandler(ClusterOperations cluster) {
    this.cluster = cluster;
  }

  @Override
  public void getCluster(GetClusterRequest request, StreamObserver<GetClusterResponse> out) {
    GrpcCalls.unary(cluster::getCluster, request, out);
  }

  @Override
  public void addNode(AddNodeRequest request, StreamObserver<AddNodeResponse> out) {
    GrpcCalls.unary(cluster::addNode, request, out);
  }

  @Override
  public void drainNode(DrainNodeRequest request, StreamObserver<DrainNodeResponse> out) {
    GrpcCalls.unary(cluster::drainNode, request, out);
  }

  @Override
  public void removeNode(RemoveNodeRequest request, StreamObserver<RemoveNodeResponse> out) {
    GrpcCalls.unary(cluster::removeNode, request, out);
  }

  @Override
  public void replaceNode(ReplaceNodeRequest request, StreamObserver<ReplaceNodeResponse> out) {
    GrpcCalls.unary(cluster::replaceNode, request, out);
  }

  @Override
  public void setGroups(SetGroupsRequest request, StreamObserver<SetGroupsResponse> out) {
    GrpcCalls.unary(cluster::setGroups, request, out);
  }

  @Override
  public void setReplicas(SetReplicasRequest request, StreamObserver<SetReplicasResponse> out) {
    GrpcCalls.unary(cluster::setReplicas, request, out);
  }

  @Override
  public void backup(BackupRequest request, StreamObserver<BackupResponse> out) {
    GrpcCalls.stream(cluster::backup, request, out);
  }

  @Override
  public void restore(RestoreRequest request, StreamObserver<RestoreResponse> out) {
    GrpcCalls.unary(cluster::restore, request, out);
  }
}
