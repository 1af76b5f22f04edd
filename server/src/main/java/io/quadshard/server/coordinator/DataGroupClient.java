package io.quadshard.server.coordinator;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupOrder;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.InstallRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.core.map.BalancePlanner;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.rpc.Calls;
import io.quadshard.server.peer.PeerClient;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * The coordinator's client for the data groups of one collection at one epoch. Each call blocks.
 */
record DataGroupClient(PeerClient peers, Layout layout) {
  /** Enough to index a large shard. A dead node fails much sooner. */
  static final Duration TIMEOUT = Duration.ofSeconds(60);

  /** Calls some groups at once. */
  <Q, R> List<R> callAll(
      List<Integer> groups,
      MethodDescriptor<Q, R> method,
      Duration timeout,
      Function<Scope, Q> request) {
    return Calls.joinAll(
        groups, group -> peers.call(group, method, request.apply(layout.scope(group)), timeout));
  }

  /** Calls the groups of some shards at once. */
  <Q, R> List<R> callShards(
      List<Leaf> shards,
      MethodDescriptor<Q, R> method,
      Duration timeout,
      BiFunction<Scope, Long, Q> request) {
    return Calls.joinAll(
        shards,
        shard ->
            peers.call(
                shard.group(),
                method,
                request.apply(layout.scope(shard.group()), shard.id()),
                timeout));
  }

  /** The shard statistics of all groups, combined. */
  ShardStats getShardStats(Duration timeout) {
    ShardStats.Builder all = ShardStats.newBuilder();
    callAll(layout.groups(), GroupServiceGrpc.getSurveyMethod(), timeout, scope -> scope)
        .forEach(all::mergeFrom);
    return all.build();
  }

  BalancePlanner weigh(ShardStats stats) {
    ClusterView view = peers.view();
    return GroupOrder.of(view, 0).weigh(layout, stats, view.queryLoad(layout.id()));
  }

  /** Gives some groups the collection, at this layout. */
  void install(List<Integer> groups, StoredLayout stored) {
    callAll(
        groups,
        GroupServiceGrpc.getInstallMethod(),
        TIMEOUT,
        scope -> InstallRequest.newBuilder().setGroup(scope.getGroup()).setLayout(stored).build());
  }

  static long recordsBelow(ShardMap node, ShardStats stats) {
    return node.shards().stream().mapToLong(shard -> stats.getShardSizesOrThrow(shard.id())).sum();
  }
}
