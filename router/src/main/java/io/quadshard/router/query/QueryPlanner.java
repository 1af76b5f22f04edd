package io.quadshard.router.query;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RegionCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The planner for one attempt at a query, or at all the queries of a batch. It belongs to that
 * attempt's steps.
 */
final class QueryPlanner {
  private static final Region NOWHERE =
      Region.newBuilder().setAnyOf(Regions.getDefaultInstance()).build();

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final RoutingState routing;
  private final ShardCaller caller;
  private final Executor steps;

  // Shared by the queries of a batch.
  private final Map<Leaf, CompletableFuture<Long>> refreshed = new HashMap<>();
  private @Nullable CompletableFuture<?> confirmed;

  QueryPlanner(
      NodeClient nodes,
      LayoutCache layouts,
      RoutingState routing,
      ShardCaller caller,
      Executor steps) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.routing = routing;
    this.caller = caller;
    this.steps = steps;
  }

  /** Runs a query that makes its own calls, with a new planner for each attempt. */
  static <T> CompletableFuture<T> run(
      NodeClient nodes,
      LayoutCache layouts,
      String collection,
      CallExecutor steps,
      Function<QueryPlanner, CompletableFuture<T>> query) {
    return layouts.with(
        collection,
        steps,
        routing ->
            query.apply(
                new QueryPlanner(
                    nodes, layouts, routing, ShardCaller.direct(nodes, steps), steps)));
  }

  /** The fields that all kinds of query have. */
  static ShardQuery.Builder query(boolean hasRegion, Region region, List<Condition> where) {
    ShardQuery.Builder query = ShardQuery.newBuilder().addAllWhere(where);
    return hasRegion ? query.setRegion(region) : query;
  }

  Layout layout() {
    return routing.layout();
  }

  Space space() {
    return routing.layout().space();
  }

  /** Checks the query's region, and matches it against the map. */
  CompletableFuture<QueryPlan> plan(ShardQuery query) {
    Format2.check(nodes, query);
    RegionCodec.relation("region.relation", query.getRegion().getRelationValue());
    Layout layout = routing.layout();
    List<ShardMap.Placed> touched =
        layout
            .map()
            .touching(
                RegionCodec.decode(query.hasRegion(), query.getRegion(), space()),
                layout.reach(),
                space().bounds());
    List<Leaf> shards = touched.stream().map(ShardMap.Placed::shard).toList();
    CompletableFuture<?> prepared = CompletableFuture.completedFuture(true);
    if (shards.isEmpty()) {
      prepared = confirmLayout();
    } else if (routing.truncations() > 0 && shards.size() > 1 && !query.hasPoint()) {
      // Not for Nearest, which asks few of the shards that it may, and must not fail for one that
      // it does not need.
      prepared =
          Futures.all(shards, shard -> refreshed.computeIfAbsent(shard, this::refreshPosition));
    }
    return prepared.thenApply(
        done ->
            new QueryPlan(layout, touched, new CrossingReconciler(routing, shards, query), caller));
  }

  /** For a call that asks no shard, and so would not learn that its collection is gone. */
  CompletableFuture<?> confirmLayout() {
    if (confirmed == null) {
      confirmed = layouts.confirm(routing.layout(), steps);
    }
    return confirmed;
  }

  /**
   * Asks a shard where its crossing log is now. The position that the last attempt learned is as
   * old as that attempt was long.
   */
  private CompletableFuture<Long> refreshPosition(Leaf shard) {
    Layout layout = routing.layout();
    return caller
        .ask(
            layout,
            shard,
            ShardServiceGrpc.getCountMethod(),
            layout.address(ShardQuery.newBuilder(), shard).setRegion(NOWHERE).build())
        .thenApply(
            reply ->
                routing
                    .positions()
                    .merge(shard.id(), reply.getReadPosition().getPosition(), Math::max));
  }
}
