package io.quadshard.router.query;

import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import java.util.concurrent.CompletableFuture;

/** The router's side of Count: the sum of the shards' counts. */
public final class Counts {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Counts(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CompletableFuture<CountResponse> count(CountRequest request, CallExecutor steps) {
    return QueryPlanner.run(
        nodes, layouts, request.getCollection(), steps, planner -> attempt(request, planner));
  }

  static CompletableFuture<CountResponse> attempt(CountRequest request, QueryPlanner planner) {
    return planner
        .plan(
            QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                .setPointsOnly(true)
                .build())
        .thenCompose(Counts::sum);
  }

  private static CompletableFuture<CountResponse> sum(QueryPlan plan) {
    return plan.askAll(plan.shards(), ShardServiceGrpc.getCountMethod(), query -> query)
        .thenCompose(
            replies -> {
              long[] count = {replies.stream().mapToLong(ShardReply::getCount).sum()};
              return plan.correctCounts((key, records) -> count[0] += records)
                  .thenApply(
                      done ->
                          CountResponse.newBuilder()
                              .setCount(count[0])
                              .setStats(plan.crossings().stats())
                              .build());
            });
  }
}
