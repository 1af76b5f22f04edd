package io.quadshard.router.query;

import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;

/** Count: the sum of the shards' counts. */
public final class Counts {
  private final Nodes nodes;
  private final Layouts layouts;

  public Counts(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CountResponse count(CountRequest request) {
    ShardQuery.Builder query = ShardQuery.newBuilder().setPointsOnly(true);
    if (request.hasRegion()) {
      query.setRegion(request.getRegion());
    }
    return layouts.with(
        request.getCollection(), view -> count(Plan.of(layouts, view, query.build())));
  }

  private CountResponse count(Plan plan) {
    long[] count = {0};
    plan.ask(nodes, plan.shards(), ShardServiceGrpc.getCountMethod(), query -> query)
        .forEach(answer -> count[0] += answer.get().getCount());
    plan.correctCounts(nodes, (key, records) -> count[0] += records);
    return CountResponse.newBuilder().setCount(count[0]).setStats(plan.readings().stats()).build();
  }
}
