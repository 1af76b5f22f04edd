package io.quadshard.router.query;

import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Count: the sum of the shards' counts. */
public final class Counts {
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Counts(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CountResponse count(CountRequest request) {
    return layouts.with(
        request.getCollection(), routing -> begin(request, routing, nodes::callShard).finish());
  }

  MultiStepQuery<CountResponse> begin(
      CountRequest request, RoutingState routing, ShardCaller caller) {
    QueryPlan plan =
        QueryPlan.of(
            layouts,
            routing,
            QueryPlan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                .setPointsOnly(true)
                .build());
    List<Supplier<ShardReply>> answers =
        plan.ask(caller, plan.shards(), ShardServiceGrpc.getCountMethod(), query -> query);
    return new MultiStepQuery<>() {
      private long count;
      private @Nullable Map<Leaf, CompletableFuture<ShardReply>> departures;

      @Override
      public Optional<CountResponse> next() {
        if (departures == null) {
          answers.forEach(answer -> count += answer.get().getCount());
          departures = plan.askDepartures(caller);
          return departures.isEmpty() ? next() : Optional.empty();
        }
        plan.crossings().correct(departures, (key, records) -> count += records);
        return Optional.of(
            CountResponse.newBuilder().setCount(count).setStats(plan.crossings().stats()).build());
      }
    };
  }
}
