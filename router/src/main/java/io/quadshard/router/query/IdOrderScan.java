package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.PagePosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.QueryStats;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A walk through a query's matches in the order of their ids, a round at a time. A round asks each
 * shard for its first few, and keeps those up to the least id at which a shard stopped short. It is
 * a whole query of that range of ids, so the layout may change between rounds.
 */
final class IdOrderScan {
  private static final int ROUND_BYTES = 8 << 20;
  private static final int MAX_SHARD_RECORDS = 10_000;
  private static final Comparator<ByteString> BY_ID =
      ByteString.unsignedLexicographicalComparator();

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final String collection;
  private final ShardQuery query;
  private final CallExecutor steps;
  private final Consumer<Layout> check;

  /**
   * The shards that have had more than their share of the ids so far, and how many to ask them for.
   */
  private final Map<Long, Long> quotas = new HashMap<>();

  private final Set<Long> asked = new TreeSet<>();
  private long nodesVisited;
  private long collectionId;
  private ByteString after;
  private boolean isFinished;

  /** {@code check} is given each attempt's layout, and may refuse it. */
  IdOrderScan(
      NodeClient nodes,
      LayoutCache layouts,
      String collection,
      ShardQuery query,
      CallExecutor steps,
      Consumer<Layout> check) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.collection = collection;
    this.query = query;
    this.steps = steps;
    this.check = check;
    this.after = query.getAfter().getId();
  }

  boolean isFinished() {
    return isFinished;
  }

  QueryStats stats() {
    return QueryStats.newBuilder()
        .setShardsAsked(asked.size())
        .setNodesVisited(nodesVisited)
        .addAllShardIds(asked)
        .build();
  }

  /** The next records, no more than are wanted. There are none only at the end. */
  CompletableFuture<List<StoredRecord>> next(int wanted) {
    return QueryPlanner.run(
        nodes,
        layouts,
        collection,
        steps,
        planner -> {
          if (collectionId != 0 && planner.layout().id() != collectionId) {
            throw Errors.noSuchCollection(collection);
          }
          check.accept(planner.layout());
          return planner
              .plan(
                  query.toBuilder()
                      .setOrder(ShardQuery.Order.ORDER_ID)
                      .setAfter(PagePosition.newBuilder().setId(after))
                      .build())
              .thenCompose(plan -> round(plan, wanted));
        });
  }

  private CompletableFuture<List<StoredRecord>> round(QueryPlan plan, int wanted) {
    List<Leaf> shards = plan.shards();
    // Three standard deviations over an even share, so that one round is usually enough.
    double even = (double) wanted / shards.size();
    long share = (long) (even + 3 * Math.sqrt(even)) + 2;
    return plan.askAll(
            shards,
            ShardServiceGrpc.getSelectMethod(),
            own ->
                own.setLimit(
                        Math.min(
                            Math.min(wanted, MAX_SHARD_RECORDS),
                            quotas.getOrDefault(own.getShard(), share)))
                    .setMaxBytes(ROUND_BYTES / shards.size()))
        .thenApply(replies -> merge(plan, replies, wanted));
  }

  private List<StoredRecord> merge(QueryPlan plan, List<ShardReply> replies, int wanted) {
    NavigableMap<ByteString, StoredRecord> found = new TreeMap<>(BY_ID);
    plan.crossings().inFlight().forEach(record -> found.put(record.getId(), record));
    replies.forEach(
        reply -> reply.getRecordsList().forEach(record -> found.put(record.getId(), record)));
    Optional<ByteString> through =
        replies.stream().filter(ShardReply::getOverLimit).map(IdOrderScan::lastId).min(BY_ID);
    NavigableMap<ByteString, StoredRecord> whole =
        through
            .map(last -> found.subMap(after, false, last, true))
            .orElseGet(() -> found.tailMap(after, false));
    List<StoredRecord> records = whole.values().stream().limit(wanted).toList();

    collectionId = plan.layout().id();
    isFinished = through.isEmpty() && whole.size() <= wanted;
    after = records.isEmpty() ? after : records.get(records.size() - 1).getId();
    List<Leaf> shards = plan.shards();
    for (int i = 0; i < shards.size(); i++) {
      ShardReply reply = replies.get(i);
      if (reply.getOverLimit()
          && BY_ID.compare(reply.getRecords(reply.getRecordsCount() / 2).getId(), after) <= 0) {
        quotas.put(shards.get(i).id(), 4L * reply.getRecordsCount());
      }
    }
    QueryStats stats = plan.crossings().stats();
    asked.addAll(stats.getShardIdsList());
    nodesVisited += stats.getNodesVisited();
    return records;
  }

  private static ByteString lastId(ShardReply reply) {
    return reply.getRecords(reply.getRecordsCount() - 1).getId();
  }
}
