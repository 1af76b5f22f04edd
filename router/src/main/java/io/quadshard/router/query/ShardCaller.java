package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.concurrent.CompletableFuture;

/** Sends a query to a shard: in a call of its own, or in a bundle with others. */
interface ShardCaller {
  CompletableFuture<ShardReply> ask(
      Layout layout, Leaf shard, MethodDescriptor<ShardQuery, ShardReply> method, ShardQuery query);
}
