package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.rpc.Errors;
import io.quadshard.server.admission.WriteAdmission;
import io.quadshard.server.leader.CollectionStats;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.membership.MembershipReconciler;
import io.quadshard.server.query.QueryLoads;

/** The gRPC handler of NodeService. It reports on this node to routers and other nodes. */
public final class NodeHandler extends NodeServiceGrpc.NodeServiceImplBase {
  private final MembershipReconciler reconciler;
  private final WriteAdmission admission;
  private final GroupLeaders groups;
  private final QueryLoads loads;

  public NodeHandler(
      MembershipReconciler reconciler,
      WriteAdmission admission,
      GroupLeaders groups,
      QueryLoads loads) {
    this.loads = loads;
    this.reconciler = reconciler;
    this.admission = admission;
    this.groups = groups;
  }

  /** It waits for no group, so a busy node still answers. */
  @Override
  public void describe(Done request, StreamObserver<NodeReport> caller) {
    Replies.now(
        caller,
        () -> {
          NodeReport.Builder self =
              reconciler
                  .describe()
                  .addAllLoads(loads.report())
                  .setNoRoom(admission.shortage())
                  .setNearShortage(admission.isNearShortage());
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
                .collectionStats()
                .map(CollectionStats::layout)
                .filter(layout -> layout.name().equals(name.getName()))
                .max(Layout.OLDEST_FIRST)
                .orElseThrow(() -> Errors.noSuchCollection(name.getName()))
                .store());
  }
}
