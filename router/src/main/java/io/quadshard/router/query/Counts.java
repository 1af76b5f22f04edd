package io.quadshard.router.query;

import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.internal.DeparturesReply;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Layouts;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Count: one round of calls, and a second only if matching records were crossing shards. */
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
    Readings readings = plan.readings();
    List<Leaf> shards = plan.shards();
    long count =
        plan.ask(nodes, shards, ShardServiceGrpc.getCountMethod(), query -> query).stream()
            .mapToLong(answer -> answer.get().getCount())
            .sum();
    if (!readings.unsettled().isEmpty()) {
      Map<Leaf, DeparturesReply> departures = new ConcurrentHashMap<>();
      Calls.joinAll(
          shards,
          shard ->
              nodes
                  .callShard(
                      plan.layout(),
                      shard,
                      ShardServiceGrpc.getDeparturesMethod(),
                      readings.departuresFrom(shard))
                  .thenAccept(reply -> departures.put(shard, reply)));
      count += readings.countCorrection(departures);
    }
    return CountResponse.newBuilder().setCount(count).setStats(readings.stats()).build();
  }
}
