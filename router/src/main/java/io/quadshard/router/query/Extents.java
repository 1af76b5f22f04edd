package io.quadshard.router.query;

import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.geometry.Cell;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.v1.GetBoundsRequest;
import io.quadshard.v1.GetBoundsResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** The router's side of GetBounds: the least box around those of the shards. */
public final class Extents {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Extents(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<GetBoundsResponse> bounds(GetBoundsRequest request, CallExecutor steps) {
    ShardQuery query =
        QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setOmitShapes(true)
            .build();
    return QueryPlanner.run(
        nodes,
        layouts,
        request.getCollection(),
        steps,
        planner -> {
          Format2.require(nodes, "bounds");
          return planner
              .plan(query)
              .thenCompose(
                  plan ->
                      plan.askAll(plan.shards(), ShardServiceGrpc.getBoundsMethod(), own -> own)
                          .thenApply(replies -> respond(plan, replies)));
        });
  }

  private static GetBoundsResponse respond(QueryPlan plan, List<ShardReply> replies) {
    GetBoundsResponse.Builder response =
        GetBoundsResponse.newBuilder().setStats(plan.crossings().stats());
    Stream.concat(
            replies.stream()
                .filter(ShardReply::hasBounds)
                .map(reply -> ShapeCodec.envelope(reply.getBounds())),
            plan.crossings().inFlight().stream()
                .map(record -> new LooseRecord(record, plan.layout().space()).envelope()))
        .reduce(Cell::span)
        .ifPresent(all -> response.setBounds(RegionCodec.encode(all)));
    return response.build();
  }
}
