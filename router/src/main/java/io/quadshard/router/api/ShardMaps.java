package io.quadshard.router.api;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.map.ShardMap;
import io.quadshard.proto.cluster.GroupOrder;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.CatalogEntry;
import io.quadshard.proto.internal.GroupServiceGrpc;
import io.quadshard.proto.internal.SurveyReply;
import io.quadshard.proto.internal.TransferReport;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;

/** GetShardMap: the catalog's entry, with sizes from the data groups at the same epoch. */
final class ShardMaps {
  private final Nodes nodes;
  private final Layouts layouts;

  ShardMaps(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  GetShardMapResponse describe(String name) {
    // The cached layout is not used, only the retry while a transfer switches maps.
    return layouts.with(name, view -> describe(layouts.lookUp(name)));
  }

  private GetShardMapResponse describe(CatalogEntry entry) {
    Layout layout = Layout.of(entry.getLayout());
    SurveyReply.Builder all = SurveyReply.newBuilder();
    Calls.joinAll(
            Topology.dataGroupIds(nodes.dataGroups()),
            group ->
                nodes.call(
                    group,
                    () -> contents(layout, group),
                    GroupServiceGrpc.getSurveyMethod(),
                    layout.scope(group)))
        .forEach(all::mergeFrom);
    SurveyReply survey = all.build();
    boolean unbalanced =
        !layout.collection().getManualBalance()
            && !layout.weigh(survey, GroupOrder.of(nodes.census(), 0)).steps().isEmpty();
    return GetShardMapResponse.newBuilder()
        .setEpoch(layout.epoch())
        .setRoot(node(layout.map(), survey))
        .setSettled(!entry.hasTransfer() && survey.getDueCount() == 0 && !unbalanced)
        .addAllRecentTransfers(
            entry.getRecentList().stream().map(TransferReport::getTransfer).toList())
        .build();
  }

  private static String contents(Layout layout, int group) {
    return layout.map().shards().stream()
        .filter(shard -> shard.group() == group)
        .map(layout::describe)
        .findFirst()
        .orElse("group " + group);
  }

  private MapNode node(ShardMap node, SurveyReply survey) {
    if (node instanceof ShardMap.Split split) {
      return MapNode.newBuilder()
          .setSplit(
              Split.newBuilder()
                  .setPivot(RecordCodec.pivot(split.pivot()))
                  .setNe(node(split.child(Quadrant.NE), survey))
                  .setNw(node(split.child(Quadrant.NW), survey))
                  .setSw(node(split.child(Quadrant.SW), survey))
                  .setSe(node(split.child(Quadrant.SE), survey)))
          .build();
    }
    ShardMap.Leaf shard = (ShardMap.Leaf) node;

    return MapNode.newBuilder()
        .setShard(
            Shard.newBuilder()
                .setId(shard.id())
                .setRecordCount(
                    survey.getShardSizesOrThrow(shard.id()) - survey.getExpiredOrThrow(shard.id()))
                .setLeader(nodes.leader(shard.group()))
                .addAllReplicas(
                    nodes.census().peers(shard.group()).stream()
                        .map(Topology::nodeId)
                        .distinct()
                        .toList()))
        .build();
  }
}
