package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.rpc.Calls;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.ObjIntConsumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** The plan of one query: the shards that its region touches, and the means to ask them. */
record QueryPlan(
    Layout layout,
    List<ShardMap.Placed> touched,
    CrossingReconciler crossings,
    ShardCaller caller) {
  /**
   * A check for the router's own long loops to run at each step. It throws once the call must stop.
   */
  static Runnable untilCallerGoes() {
    Context caller = Context.current();
    return new Checkpoint(1_024, () -> Calls.checkCaller(caller))::step;
  }

  List<Leaf> shards() {
    return touched.stream().map(ShardMap.Placed::shard).toList();
  }

  /** Asks one shard. A reply that is used must be added to {@link #crossings}. */
  CompletableFuture<ShardReply> ask(
      Leaf shard,
      MethodDescriptor<ShardQuery, ShardReply> method,
      UnaryOperator<ShardQuery.Builder> adjust) {
    return caller.ask(layout, shard, method, adjust.apply(crossings.queryFor(shard)).build());
  }

  /** Asks some shards at once, and records each one's read position. */
  CompletableFuture<List<ShardReply>> askAll(
      List<Leaf> shards,
      MethodDescriptor<ShardQuery, ShardReply> method,
      UnaryOperator<ShardQuery.Builder> adjust) {
    return Futures.all(shards, shard -> ask(shard, method, adjust))
        .thenApply(
            replies -> {
              for (int i = 0; i < shards.size(); i++) {
                crossings.add(shards.get(i), replies.get(i).getReadPosition());
              }
              return replies;
            });
  }

  /**
   * Once all shards have counted, corrects their counts for the records that were crossing. It asks
   * them again only if a matching record was crossing.
   */
  CompletableFuture<?> correctCounts(ObjIntConsumer<StoredKey> add) {
    if (crossings.unsettled().isEmpty()) {
      return CompletableFuture.completedFuture(true);
    }
    return Futures.all(
            shards(),
            shard ->
                caller
                    .ask(
                        layout,
                        shard,
                        ShardServiceGrpc.getDeparturesMethod(),
                        crossings.departuresFrom(shard))
                    .thenApply(reply -> Map.entry(shard, reply)))
        .thenAccept(
            replies ->
                crossings.correct(
                    replies.stream()
                        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)),
                    add));
  }
}
