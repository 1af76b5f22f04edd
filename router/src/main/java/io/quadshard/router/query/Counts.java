package io.quadshard.router.query;

import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import java.util.List;
import java.util.function.Supplier;

/** Count: the sum of the shards' counts. */
public final class Counts {
  private final Nodes nodes;
  private final Layouts layouts;

  public Counts(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CountResponse count(CountRequest request) {
    return layouts.with(
        request.getCollection(), view -> begin(request, view, nodes::callShard).get());
  }

  /** Asks the shards, and returns what waits for them. */
  Supplier<CountResponse> begin(CountRequest request, View view, Asker asker) {
    Plan plan =
        Plan.of(
            layouts,
            view,
            Plan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                .setPointsOnly(true)
                .build());
    List<Supplier<ShardReply>> answers =
        plan.ask(asker, plan.shards(), ShardServiceGrpc.getCountMethod(), query -> query);
    return () -> {
      long[] count = {0};
      answers.forEach(answer -> count[0] += answer.get().getCount());
      plan.correctCounts(nodes, (key, records) -> count[0] += records);
      return CountResponse.newBuilder()
          .setCount(count[0])
          .setStats(plan.readings().stats())
          .build();
    };
  }
}
