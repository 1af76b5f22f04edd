package io.quadshard.router.service;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.TransferReport;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.map.ShardMap;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * The builder of GetShardMap's answer: the catalog's entry, with sizes from the data groups at the
 * same epoch.
 */
final class ShardMaps {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  ShardMaps(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  CompletableFuture<GetShardMapResponse> describe(String name, Executor steps) {
    // The cached layout is not used, only the retry while a transfer switches maps.
    return layouts.with(
        name,
        steps,
        routing ->
            Futures.on(steps, layouts.lookUp(name))
                .thenCompose(
                    entry -> {
                      Layout layout = nodes.layout(entry.getLayout());
                      return Futures.on(
                              steps,
                              Futures.all(
                                  layout.groups(),
                                  group ->
                                      nodes.call(
                                          group,
                                          () -> contents(layout, group),
                                          GroupServiceGrpc.getSurveyMethod(),
                                          layout.scope(group))))
                          .thenApply(byGroup -> describe(entry, layout, byGroup));
                    }));
  }

  private GetShardMapResponse describe(
      CatalogEntry entry, Layout layout, List<ShardStats> byGroup) {
    ShardStats.Builder all = ShardStats.newBuilder();
    byGroup.forEach(all::mergeFrom);
    ShardStats stats = all.build();
    boolean unbalanced =
        !layout.collection().getManualBalance()
            && !GroupOrder.of(nodes.view(), 0)
                .weigh(layout, stats, nodes.view().queryLoad(layout.id()))
                .steps()
                .isEmpty();
    return GetShardMapResponse.newBuilder()
        .setEpoch(layout.epoch())
        .setHasHadShapes(!layout.reach().isEmpty())
        .setRoot(node(layout.map(), stats))
        .setSettled(
            !entry.hasTransfer()
                && entry.getTransfersCount() == 0
                && stats.getDueCount() == 0
                && !unbalanced)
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

  private MapNode node(ShardMap node, ShardStats stats) {
    if (node instanceof ShardMap.Split split) {
      return MapNode.newBuilder()
          .setSplit(
              Split.newBuilder()
                  .setPivot(RecordCodec.pivot(split.pivot()))
                  .setNe(node(split.child(Quadrant.NE), stats))
                  .setNw(node(split.child(Quadrant.NW), stats))
                  .setSw(node(split.child(Quadrant.SW), stats))
                  .setSe(node(split.child(Quadrant.SE), stats)))
          .build();
    }
    ShardMap.Leaf shard = (ShardMap.Leaf) node;

    return MapNode.newBuilder()
        .setShard(
            Shard.newBuilder()
                .setId(shard.id())
                .setRecordCount(
                    stats.getShardSizesOrThrow(shard.id()) - stats.getExpiredOrThrow(shard.id()))
                .setLeader(nodes.leader(shard.group()))
                .addAllReplicas(
                    nodes.view().peers(shard.group()).stream()
                        .map(Topology::nodeId)
                        .distinct()
                        .toList()))
        .build();
  }
}
