package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.NodeChannels;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.nodeclient.ShardStream;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.Format2;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The router's side of Search. Nothing is sent until every shard has fixed its matches, so a stale
 * map or a dead node is found while the whole query can still be tried again or refused. If a node
 * dies after that, the search starts again, and leaves out what it has sent.
 */
public final class Searches {
  /** The most attempts in a row that may send nothing. */
  private static final int ATTEMPTS = 3;

  private static final double SMALL_RADIUS = 20_000;

  /** Open streams, one for each shard. */
  private record Opened(
      long collectionId, List<ShardStream> streams, CrossingReconciler crossings) {}

  private final MemoryBudget budget = new MemoryBudget("searches that are being read");
  private final MemoryBudget idsBudget = new MemoryBudget("the ids that searches have sent");
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Searches(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /** {@code out} takes each page, an encoded SearchResponse. */
  public CompletableFuture<QueryStats> search(
      SearchRequest request, ReplySink<ByteString> out, CallExecutor steps) {
    if (!isLikelySmall(request) || !Format2.isInForce(nodes)) {
      return stream(request, out, steps);
    }
    return QueryPlanner.run(
            nodes,
            layouts,
            request.getCollection(),
            steps,
            planner -> attemptSmall(request, planner, out))
        .thenCompose(
            stats ->
                stats
                    .map(CompletableFuture::completedFuture)
                    .orElseGet(() -> stream(request, out, steps)));
  }

  /**
   * Whether it asks what lies at one point, or in a small circle. A wrong guess costs a second
   * search.
   */
  private static boolean isLikelySmall(SearchRequest request) {
    Region region = request.getRegion();
    Box box = region.getBox();
    return (region.hasBox() && box.getWest() == box.getEast() && box.getSouth() == box.getNorth())
        || (region.hasCircle() && region.getCircle().getRadius() <= SMALL_RADIUS);
  }

  /**
   * Asks each shard for one reply. It sends nothing and is empty if any has over a page of matches.
   */
  private static CompletableFuture<Optional<QueryStats>> attemptSmall(
      SearchRequest request, QueryPlanner planner, ReplySink<ByteString> out) {
    return plan(request, planner)
        .thenCompose(
            plan ->
                plan.askAll(plan.shards(), ShardServiceGrpc.getSmallSearchMethod(), query -> query)
                    .thenApply(
                        replies ->
                            replies.stream().anyMatch(ShardReply::getOverLimit)
                                ? Optional.empty()
                                : Optional.of(sendAll(request, plan, replies, out))));
  }

  private static QueryStats sendAll(
      SearchRequest request, QueryPlan plan, List<ShardReply> replies, ReplySink<ByteString> out) {
    ResultPages pages = new ResultPages(out, limit(request), null);
    pages.start(plan.crossings());
    replies.forEach(pages::add);
    pages.finish();
    return pages.stats();
  }

  private CompletableFuture<QueryStats> stream(
      SearchRequest request, ReplySink<ByteString> out, CallExecutor steps) {
    return budget.withAccount(
        memory ->
            idsBudget.withAccount(
                idsMemory ->
                    search(
                        request,
                        new ResultPages(out, limit(request), new SentIds(idsMemory)),
                        memory,
                        steps,
                        0,
                        1)));
  }

  /** {@code collectionId} is that of the last attempt, or zero. */
  private CompletableFuture<QueryStats> search(
      SearchRequest request,
      ResultPages pages,
      MemoryBudget.Account memory,
      CallExecutor steps,
      long collectionId,
      int attempt) {
    long sentBefore = pages.sentRecords();
    return QueryPlanner.run(
            nodes,
            layouts,
            request.getCollection(),
            steps,
            planner ->
                plan(request, planner)
                    .thenCompose(
                        plan -> {
                          if (sentBefore > 0 && plan.layout().id() != collectionId) {
                            throw Errors.noSuchCollection(request.getCollection());
                          }
                          return open(plan, memory, steps);
                        }))
        .thenCompose(
            opened ->
                Futures.recover(
                    Futures.start(() -> send(opened, pages, steps))
                        .whenComplete((stats, error) -> opened.streams.forEach(ShardStream::close)),
                    error -> {
                      int next = pages.sentRecords() > sentBefore ? 1 : attempt + 1;
                      return error instanceof GroupUnavailableException
                              && next <= ATTEMPTS
                              && pages.rewind()
                          ? search(request, pages, memory, steps, opened.collectionId, next)
                          : CompletableFuture.failedFuture(error);
                    }));
  }

  /** A limit of 2^63 or more reads as negative, and is as good as none. */
  private static long limit(SearchRequest request) {
    return request.getLimit() > 0 ? request.getLimit() : Long.MAX_VALUE;
  }

  private static CompletableFuture<QueryPlan> plan(SearchRequest request, QueryPlanner planner) {
    // One more than the limit shows whether there were more.
    long limit = limit(request) == Long.MAX_VALUE ? 0 : limit(request) + 1;
    return planner.plan(
        QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setLimit(limit)
            .setPointsOnly(request.getPointsOnly())
            .setOmitShapes(request.getOmitShapes())
            .build());
  }

  /** For a batch, whose shards answer in one page. */
  static CompletableFuture<SearchResponse> attemptInBatch(
      SearchRequest request, QueryPlanner planner) {
    return plan(request, planner)
        .thenCompose(
            plan ->
                plan.askAll(plan.shards(), ShardServiceGrpc.getSearchMethod(), query -> query)
                    .thenApply(
                        replies -> {
                          List<ByteString> all = new ArrayList<>();
                          sendAll(
                              request,
                              plan,
                              replies,
                              page -> CompletableFuture.completedFuture(all.add(page)));
                          return RecordPage.decode(ByteString.copyFrom(all));
                        }));
  }

  private CompletableFuture<Opened> open(
      QueryPlan plan, MemoryBudget.Account memory, CallExecutor steps) {
    memory.giveBackTo(0);
    CrossingReconciler crossings = plan.crossings();
    Map<Leaf, ShardStream> streams = new ConcurrentHashMap<>();
    return Futures.on(
            steps,
            Futures.all(
                plan.shards(),
                shard ->
                    nodes
                        .search(plan.layout(), shard, crossings.queryFor(shard).build())
                        .thenAccept(
                            stream -> {
                              streams.put(shard, stream);
                              memory.takeShare(mostBytesBuffered(stream.first()));
                            })))
        .thenApply(
            all -> {
              streams.forEach(
                  (shard, stream) -> crossings.add(shard, stream.first().getReadPosition()));
              crossings.checkHistory();
              return new Opened(
                  plan.layout().id(), plan.shards().stream().map(streams::get).toList(), crossings);
            })
        .whenComplete(
            (opened, error) -> {
              if (error != null) {
                streams.values().forEach(ShardStream::close);
              }
            });
  }

  private CompletableFuture<QueryStats> send(Opened opened, ResultPages pages, CallExecutor steps) {
    pages.start(opened.crossings);
    return Futures.inOrder(opened.streams, stream -> drain(stream, pages, steps))
        .thenApply(
            drained -> {
              pages.finish();
              return pages.stats();
            });
  }

  /** After a full first page, more may wait in the transport. */
  private static long mostBytesBuffered(ShardReply firstPage) {
    int first = firstPage.getSerializedSize();
    return first < Limits.PAGE_BYTES ? first : (long) first + NodeChannels.WINDOW_BYTES;
  }

  private static CompletableFuture<?> drain(
      ShardStream stream, ResultPages pages, CallExecutor steps) {
    return Futures.repeat(
        () ->
            pages.isTruncated()
                ? CompletableFuture.completedFuture(false)
                : Futures.on(
                        steps,
                        pages
                            .whenCallerReady()
                            .thenCompose(ready -> stream.next())
                            // A page that is only passed on is little work, whatever its size.
                            .thenApply(
                                page ->
                                    page.map(
                                        reply ->
                                            pages.mustDecode(reply) ? steps.weigh(reply) : reply)))
                    .thenApply(
                        page -> {
                          page.ifPresent(pages::add);
                          return page.isPresent();
                        }));
  }
}
