package io.quadshard.router.nodeclient;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.rpc.Calls;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * The cluster as a router reaches it. Calls go to a group's leader, wait through an election, and
 * inherit the caller's deadline and cancellation.
 */
public interface NodeClient {
  /** The latest that is known of the nodes. */
  ClusterView view();

  /** The id of the node that leads a group, or last did. */
  String leader(int group);

  default int dataGroups() {
    return view().topology().dataGroups();
  }

  /** {@code subject} is what is being called, for the error if it is out of reach. */
  <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request);

  /** Completes when the shard has taken its read position. The caller closes the stream. */
  CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query);

  /** For work that takes as long as the data is large. Only the caller's deadline limits it. */
  <Q, R> R awaitMetadata(MethodDescriptor<Q, R> method, Q request);

  /** What the nodes that answer know of a collection, with no word from the metadata. */
  List<StoredLayout> localLayouts(CollectionName name);

  default <Q, R> CompletableFuture<R> callShard(
      Layout layout, Leaf shard, MethodDescriptor<Q, R> method, Q query) {
    return call(shard.group(), () -> layout.describe(shard), method, query);
  }

  default <Q, R> CompletableFuture<R> callSlice(
      Layout layout, int group, MethodDescriptor<Q, R> method, Q request) {
    return call(
        group,
        () -> "slice " + group + " of the id table of '" + layout.name() + "'",
        method,
        request);
  }

  default <Q, R> R askMetadata(MethodDescriptor<Q, R> method, Q request) {
    return Calls.join(call(Topology.METADATA_GROUP, () -> "the metadata", method, request));
  }
}
