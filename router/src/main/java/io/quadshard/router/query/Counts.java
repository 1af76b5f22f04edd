package io.quadshard.router.query;

import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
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
  private final Nodes nodes;
  private final Layouts layouts;

  public Counts(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  public CountResponse count(CountRequest request) {
    return layouts.with(
        request.getCollection(), view -> begin(request, view, nodes::callShard).finish());
  }

  Rounds<CountResponse> begin(CountRequest request, View view, Asker asker) {
    Plan plan =
        Plan.of(
            layouts,
            view,
            Plan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                .setPointsOnly(true)
                .build());
    List<Supplier<ShardReply>> answers =
        plan.ask(asker, plan.shards(), ShardServiceGrpc.getCountMethod(), query -> query);
    return new Rounds<>() {
      private long count;
      private @Nullable Map<Leaf, CompletableFuture<ShardReply>> departures;

      @Override
      public Optional<CountResponse> next() {
        if (departures == null) {
          answers.forEach(answer -> count += answer.get().getCount());
          departures = plan.askDepartures(asker);
          return departures.isEmpty() ? next() : Optional.empty();
        }
        plan.readings().correct(departures, (key, records) -> count += records);
        return Optional.of(
            CountResponse.newBuilder().setCount(count).setStats(plan.readings().stats()).build());
      }
    };
  }
}
