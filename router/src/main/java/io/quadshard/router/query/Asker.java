package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import java.util.concurrent.CompletableFuture;

/** Sends a query to a shard: in a call of its own, or in a bundle with others. */
interface Asker {
  CompletableFuture<ShardReply> ask(
      Layout layout, Leaf shard, MethodDescriptor<ShardQuery, ShardReply> method, ShardQuery query);
}
