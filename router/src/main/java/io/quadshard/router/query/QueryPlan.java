package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Region;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/** The shards that a query's region touches, and the read positions to be taken of them. */
record QueryPlan(Layout layout, List<ShardMap.Placed> touched, CrossingReconciler crossings) {

  /** What all kinds of query have. */
  static ShardQuery.Builder query(boolean hasRegion, Region region, List<Condition> where) {
    ShardQuery.Builder query = ShardQuery.newBuilder().addAllWhere(where);
    return hasRegion ? query.setRegion(region) : query;
  }

  /** Checks the query's region, and matches it against the map. */
  static QueryPlan of(LayoutCache layouts, RoutingState routing, ShardQuery query) {
    Layout layout = routing.layout();
    List<ShardMap.Placed> touched =
        layout
            .map()
            .touching(
                RegionCodec.decode(query.hasRegion(), query.getRegion(), layout.space()),
                layout.space().bounds());
    if (touched.isEmpty()) {
      layouts.confirm(routing);
    }
    // Nearest asks few of the shards that it may, and must not fail for one that it does not need.
    if (!query.hasPoint()) {
      layouts.refreshPositions(routing, shardsOf(touched));
    }
    return new QueryPlan(
        layout, touched, new CrossingReconciler(routing, shardsOf(touched), query));
  }

  /** What the router's own long loops run at each step. It throws once the call must stop. */
  static Runnable untilCallerGoes() {
    Context caller = Context.current();
    return new Checkpoint(1_024, () -> Calls.checkCaller(caller))::step;
  }

  List<Leaf> shards() {
    return shardsOf(touched);
  }

  static List<Leaf> shardsOf(List<ShardMap.Placed> placed) {
    return placed.stream().map(ShardMap.Placed::shard).toList();
  }

  /**
   * Asks some shards at once. Each answer, when taken, waits for its shard and notes the read
   * position.
   */
  List<Supplier<ShardReply>> ask(
      ShardCaller caller,
      List<Leaf> shards,
      MethodDescriptor<ShardQuery, ShardReply> method,
      UnaryOperator<ShardQuery.Builder> adjust) {
    List<Supplier<ShardReply>> answers = new ArrayList<>();
    for (Leaf shard : shards) {
      CompletableFuture<ShardReply> call =
          caller.ask(
              layout,
              shard,
              method,
              adjust.apply(crossings.queryFor(shard)).setSole(shards.size() == 1).build());
      answers.add(
          () -> {
            ShardReply reply = Calls.join(call);
            crossings.add(shard, reply.getReadPosition());
            return reply;
          });
    }
    return answers;
  }

  /**
   * Once all shards are read, asks what they have lost since, but only if matching records were
   * crossing. The answers are for {@link CrossingReconciler#correct}.
   */
  Map<Leaf, CompletableFuture<ShardReply>> askDepartures(ShardCaller caller) {
    Map<Leaf, CompletableFuture<ShardReply>> departures = new HashMap<>();
    if (!crossings.unsettled().isEmpty()) {
      shards()
          .forEach(
              shard ->
                  departures.put(
                      shard,
                      caller.ask(
                          layout,
                          shard,
                          ShardServiceGrpc.getDeparturesMethod(),
                          crossings.departuresFrom(shard))));
    }
    return departures;
  }
}
