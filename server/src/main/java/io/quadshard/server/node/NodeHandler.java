package io.quadshard.server.node;

import io.grpc.stub.StreamObserver;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.NodeServiceGrpc;
import io.quadshard.proto.internal.StoredLayout;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;

/** Tells routers about the cluster. */
final class NodeHandler extends NodeServiceGrpc.NodeServiceImplBase {
  private final Topology topology;
  private final LocalGroups groups;

  NodeHandler(Topology topology, LocalGroups groups) {
    this.topology = topology;
    this.groups = groups;
  }

  @Override
  public void describe(Done request, StreamObserver<Description> caller) {
    Replies.now(caller, topology::describe);
  }

  @Override
  public void localLayout(CollectionName name, StreamObserver<StoredLayout> caller) {
    Replies.now(
        caller,
        () ->
            groups.byId().values().stream()
                .flatMap(
                    group ->
                        group
                            .layouts(hosted -> hosted.layout().name().equals(name.getName()))
                            .stream())
                .max(Layout.OLDEST_FIRST)
                .orElseThrow(() -> Errors.noSuchCollection(name.getName()))
                .store());
  }
}
