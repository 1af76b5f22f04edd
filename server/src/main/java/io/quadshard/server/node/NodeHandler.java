package io.quadshard.server.node;

import io.grpc.stub.StreamObserver;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.Backlog;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.NodeServiceGrpc;
import io.quadshard.proto.internal.StoredLayout;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.server.member.Steward;
import io.quadshard.server.room.Room;

/** Tells routers and other nodes about this node. */
final class NodeHandler extends NodeServiceGrpc.NodeServiceImplBase {
  private final Steward steward;
  private final Room room;
  private final LocalGroups groups;

  NodeHandler(Steward steward, Room room, LocalGroups groups) {
    this.steward = steward;
    this.room = room;
    this.groups = groups;
  }

  /** It waits for no group, so a busy node still answers. */
  @Override
  public void describe(Done request, StreamObserver<Description> caller) {
    Replies.now(
        caller,
        () -> {
          Description.Builder self =
              steward.describe().setNoRoom(room.shortage()).setTight(room.isTight());
          groups
              .byId()
              .forEach(
                  (id, group) -> {
                    if (group.stats().records() > 0) {
                      self.putRecords(id, group.stats().records());
                    }
                    Backlog backlog = group.backlog();
                    if (backlog.getBytes() > 0) {
                      self.putBacklogs(id, backlog);
                    }
                  });
          return self.build();
        });
  }

  @Override
  public void localLayout(CollectionName name, StreamObserver<StoredLayout> caller) {
    Replies.now(
        caller,
        () ->
            groups
                .holdings()
                .map(Holding::layout)
                .filter(layout -> layout.name().equals(name.getName()))
                .max(Layout.OLDEST_FIRST)
                .orElseThrow(() -> Errors.noSuchCollection(name.getName()))
                .store());
  }
}
