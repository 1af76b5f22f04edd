package io.quadshard.router.grpc;

import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.RosterServiceGrpc;
import io.quadshard.router.get.Backups;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.service.ClusterStatus;
import io.quadshard.router.service.RequestRules;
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
import java.util.function.Consumer;

/** The public ClusterService. */
public final class ClusterHandler extends ClusterServiceGrpc.ClusterServiceImplBase {
  private final Workers workers;
  private final NodeClient nodes;
  private final Consumer<Roster> onRoster;
  private final Backups backups;
  private final Writes writes;

  /** {@code onRoster} is told each change at once, so that the caller's next call sees it. */
  public ClusterHandler(
      Workers workers, NodeClient nodes, LayoutCache layouts, Consumer<Roster> onRoster) {
    this.workers = workers;
    this.nodes = nodes;
    this.onRoster = onRoster;
    this.backups = new Backups(nodes, layouts);
    this.writes = new Writes(nodes, layouts);
  }

  @Override
  public void getCluster(GetClusterRequest request, StreamObserver<GetClusterResponse> caller) {
    workers.answer(request, caller, () -> ClusterStatus.of(nodes.view()));
  }

  @Override
  public void addNode(AddNodeRequest request, StreamObserver<AddNodeResponse> caller) {
    change(RosterServiceGrpc.getAddMethod(), request, caller, AddNodeResponse.getDefaultInstance());
  }

  @Override
  public void drainNode(DrainNodeRequest request, StreamObserver<DrainNodeResponse> caller) {
    change(
        RosterServiceGrpc.getDrainMethod(),
        request,
        caller,
        DrainNodeResponse.getDefaultInstance());
  }

  @Override
  public void removeNode(RemoveNodeRequest request, StreamObserver<RemoveNodeResponse> caller) {
    change(
        RosterServiceGrpc.getRemoveMethod(),
        request,
        caller,
        RemoveNodeResponse.getDefaultInstance());
  }

  @Override
  public void replaceNode(ReplaceNodeRequest request, StreamObserver<ReplaceNodeResponse> caller) {
    change(
        RosterServiceGrpc.getReplaceMethod(),
        request,
        caller,
        ReplaceNodeResponse.getDefaultInstance());
  }

  private <Q extends MessageLite, R> void change(
      MethodDescriptor<Q, Roster> method, Q request, StreamObserver<R> caller, R reply) {
    workers.answer(
        request,
        caller,
        () -> {
          onRoster.accept(nodes.askMetadata(method, request));
          return reply;
        });
  }

  @Override
  public void backup(BackupRequest request, StreamObserver<BackupResponse> caller) {
    workers.stream(request, caller, backups::backUp);
  }

  @Override
  public void restore(RestoreRequest request, StreamObserver<RestoreResponse> caller) {
    workers.write(request, caller, () -> writes.restore(RequestRules.check(request)));
  }
}
