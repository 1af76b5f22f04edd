package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import java.util.concurrent.CompletableFuture;

/**
 * The transport of a query to a shard: in a call of its own, or together with others of a batch.
 */
interface ShardCaller {
  /**
   * The reply is delivered on the call's executor, so the query's next step can follow directly.
   */
  CompletableFuture<ShardReply> ask(
      Layout layout, Leaf shard, MethodDescriptor<ShardQuery, ShardReply> method, ShardQuery query);

  static ShardCaller direct(NodeClient nodes, CallExecutor steps) {
    return (layout, shard, method, query) ->
        Futures.on(steps, nodes.callShard(layout, shard, method, query).thenApply(steps::weigh));
  }
}
