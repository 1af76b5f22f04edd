package io.quadshard.router.nodeclient;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.core.map.Slice;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The router's client of the nodes. A call goes to its group's leader, or if it is a query on a
 * shard to any replica. It waits through an election, and takes its deadline and cancellation from
 * the current gRPC context. No method blocks. A group that stays out of reach fails the call with a
 * {@link GroupUnavailableException}.
 */
public interface NodeClient {
  /** The latest that is known of the nodes. It throws until some call has found the cluster. */
  ClusterView view();

  /**
   * The same, for a caller that may be the first, and so waits a little for the nodes to answer.
   */
  CompletableFuture<ClusterView> awaitView();

  /** The id of the node that leads a group, or last did. */
  String leader(int group);

  default Layout layout(StoredLayout stored) {
    return Layout.of(stored, view().topology().foundingGroups());
  }

  /** {@code subject} is what is being called, for the error if it is out of reach. */
  <Q, R> CompletableFuture<R> call(
      int group, Supplier<String> subject, MethodDescriptor<Q, R> method, Q request);

  /**
   * {@code onFailedAttempt} is told of every attempt that fails, as one of them may still apply.
   */
  CompletableFuture<WriteReply> write(
      Layout layout, WriteRequest write, Consumer<Throwable> onFailedAttempt);

  /**
   * Completes when the shard has found its matches, as of one instant. The caller closes the
   * stream.
   */
  CompletableFuture<ShardStream> search(Layout layout, Leaf shard, ShardQuery query);

  /** For work whose duration grows with the data. Only the caller's deadline limits it. */
  <Q, R> CompletableFuture<R> callMetadataWithoutTimeout(MethodDescriptor<Q, R> method, Q request);

  /** The collection's layout from each node that answers, without asking the metadata group. */
  CompletableFuture<List<StoredLayout>> localLayouts(CollectionName name);

  default <Q, R> CompletableFuture<R> callShard(
      Layout layout, Leaf shard, MethodDescriptor<Q, R> method, Q query) {
    return call(shard.group(), () -> layout.describe(shard), method, query);
  }

  default <Q, R> CompletableFuture<R> callSlice(
      Layout layout, Slice slice, MethodDescriptor<Q, R> method, Q request) {
    return call(slice.group(), () -> layout.describeSlice(slice.id()), method, request);
  }

  default <Q, R> CompletableFuture<R> callMetadata(MethodDescriptor<Q, R> method, Q request) {
    return call(Topology.METADATA_GROUP, () -> "the metadata", method, request);
  }
}
