package io.quadshard.router.service;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.RosterServiceGrpc;
import io.quadshard.router.access.Caller;
import io.quadshard.router.get.Backups;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.router.write.Writes;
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
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** The calls of the public ClusterService. */
public final class ClusterOperations {
  private final Dispatcher dispatcher;
  private final NodeClient nodes;
  private final Consumer<Roster> onRoster;
  private final Backups backups;
  private final Writes writes;

  ClusterOperations(
      Dispatcher dispatcher, NodeClient nodes, LayoutCache layouts, Consumer<Roster> onRoster) {
    this.dispatcher = dispatcher;
    this.nodes = nodes;
    this.onRoster = onRoster;
    this.backups = new Backups(nodes, layouts);
    this.writes = new Writes(nodes, layouts);
  }

  public CompletableFuture<GetClusterResponse> getCluster(
      Caller caller, GetClusterRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getGetClusterMethod(),
        request,
        steps -> nodes.awaitView().thenApply(ClusterStatus::of));
  }

  public CompletableFuture<AddNodeResponse> addNode(Caller caller, AddNodeRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getAddNodeMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getAddMethod(), request, AddNodeResponse.getDefaultInstance()));
  }

  public CompletableFuture<DrainNodeResponse> drainNode(Caller caller, DrainNodeRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getDrainNodeMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getDrainMethod(),
                request,
                DrainNodeResponse.getDefaultInstance()));
  }

  public CompletableFuture<RemoveNodeResponse> removeNode(
      Caller caller, RemoveNodeRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getRemoveNodeMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getRemoveMethod(),
                request,
                RemoveNodeResponse.getDefaultInstance()));
  }

  public CompletableFuture<ReplaceNodeResponse> replaceNode(
      Caller caller, ReplaceNodeRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getReplaceNodeMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getReplaceMethod(),
                request,
                ReplaceNodeResponse.getDefaultInstance()));
  }

  public CompletableFuture<SetGroupsResponse> setGroups(Caller caller, SetGroupsRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getSetGroupsMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getSetGroupsMethod(),
                request,
                SetGroupsResponse.getDefaultInstance()));
  }

  public CompletableFuture<SetReplicasResponse> setReplicas(
      Caller caller, SetReplicasRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getSetReplicasMethod(),
        request,
        steps ->
            change(
                RosterServiceGrpc.getSetReplicasMethod(),
                request,
                SetReplicasResponse.getDefaultInstance()));
  }

  private <Q, R> CompletableFuture<R> change(
      MethodDescriptor<Q, Roster> method, Q request, R reply) {
    return nodes.callMetadata(method, request).thenAccept(onRoster).thenApply(learned -> reply);
  }

  public CompletableFuture<?> backup(
      Caller caller, BackupRequest request, ReplySink<BackupResponse> out) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getBackupMethod(),
        request,
        /* isHeavy= */ true,
        steps -> {
          if (!request.getCollection().isEmpty()) {
            RequestRules.checkName(request.getCollection());
          }
          return Tenants.whileValid(
              caller,
              out,
              sink ->
                  backups.backUp(
                      request.getCollection(), caller.scope(), sink.withStallTimeout(), steps));
        });
  }

  public CompletableFuture<RestoreResponse> restore(Caller caller, RestoreRequest request) {
    return dispatcher.run(
        caller,
        ClusterServiceGrpc.getRestoreMethod(),
        request,
        steps ->
            dispatcher.tenants.write(
                caller,
                RequestRules.check(request).getCollection(),
                request.getRecordsList(),
                steps,
                () -> writes.restore(request, steps),
                done -> request.getRecordsCount()));
  }
}
