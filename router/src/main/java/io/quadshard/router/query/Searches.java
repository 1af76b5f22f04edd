package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.NodeChannels;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.nodeclient.ShardStream;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Search. Nothing is sent until every shard has taken its read position, so a stale map or a dead
 * node is found while the whole query can still be tried again or refused.
 */
public final class Searches {
  private static final int ATTEMPTS = 3;

  /** Open streams, one for each shard. */
  private record Opened(List<ShardStream> streams, ResultPages pages) {}

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final MemoryBudget budget = new MemoryBudget("searches that are being read");

  public Searches(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /**
   * Runs a search.
   *
   * @param out takes each page, an encoded SearchResponse, and blocks while the caller is not
   *     reading
   */
  public QueryStats search(SearchRequest request, Consumer<ByteString> out) {
    for (int attempt = 1; ; attempt++) {
      Opened opened =
          layouts.with(
              request.getCollection(),
              routing -> open(plan(request, routing), limit(request), out));
      try {
        send(opened);
        return opened.pages.stats();
      } catch (StatusRuntimeException e) {
        // A leader that dies goes unseen for as long as the caller has been sent nothing.
        if (opened.pages.hasBegun() || !Errors.isUnavailable(e) || attempt == ATTEMPTS) {
          throw e;
        }
      } finally {
        opened.streams.forEach(ShardStream::close);
      }
    }
  }

  /** A limit of 2^63 or more reads as negative, and is as good as none. */
  private static long limit(SearchRequest request) {
    return request.getLimit() > 0 ? request.getLimit() : Long.MAX_VALUE;
  }

  private QueryPlan plan(SearchRequest request, RoutingState routing) {
    // One more than the limit shows whether there were more.
    long limit = limit(request) == Long.MAX_VALUE ? 0 : limit(request) + 1;
    return QueryPlan.of(
        layouts,
        routing,
        QueryPlan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setLimit(limit)
            .setPointsOnly(request.getPointsOnly())
            .build());
  }

  /** For a batch, whose shards answer in one page. */
  MultiStepQuery<SearchResponse> begin(
      SearchRequest request, RoutingState routing, ShardQueryBatcher batcher) {
    QueryPlan plan = plan(request, routing);
    List<Supplier<ShardReply>> answers =
        plan.ask(batcher, plan.shards(), ShardServiceGrpc.getSearchMethod(), query -> query);
    return () -> {
      List<ShardReply> replies = answers.stream().map(Supplier::get).toList();
      List<ByteString> all = new ArrayList<>();
      ResultPages pages = new ResultPages(all::add, limit(request), plan.crossings());
      pages.start();
      replies.forEach(pages::add);
      pages.finish();
      return Optional.of(RecordPage.decode(ByteString.copyFrom(all)));
    };
  }

  private void send(Opened opened) {
    long held = opened.streams.stream().mapToLong(Searches::mostBytesHeld).sum();
    budget.take(held);
    try {
      opened.pages.start();
      opened.streams.forEach(stream -> drain(stream, opened.pages));
      opened.pages.finish();
    } finally {
      budget.give(held);
    }
  }

  /** After a full first page, more may wait in the transport. */
  private static long mostBytesHeld(ShardStream stream) {
    int first = stream.first().getSerializedSize();
    return first < Limits.PAGE_BYTES ? first : (long) first + NodeChannels.WINDOW_BYTES;
  }

  private Opened open(QueryPlan plan, long limit, Consumer<ByteString> out) {
    CrossingReconciler crossings = plan.crossings();
    Map<Leaf, ShardStream> streams = new ConcurrentHashMap<>();
    try {
      Calls.joinAll(
          plan.shards(),
          shard ->
              nodes
                  .search(
                      plan.layout(),
                      shard,
                      crossings.queryFor(shard).setSole(plan.touched().size() == 1).build())
                  .thenAccept(stream -> streams.put(shard, stream)));
      streams.forEach((shard, stream) -> crossings.add(shard, stream.first().getReadPosition()));
      return new Opened(List.copyOf(streams.values()), new ResultPages(out, limit, crossings));
    } catch (RuntimeException e) {
      streams.values().forEach(ShardStream::close);
      throw e;
    }
  }

  private static void drain(ShardStream stream, ResultPages pages) {
    while (!pages.isTruncated()) {
      Optional<ShardReply> page = stream.next();
      if (page.isEmpty()) {
        return;
      }
      pages.add(page.get());
    }
  }
}
