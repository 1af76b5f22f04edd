package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.PagePosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.table.IdHash;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** The router's side of a Search that asks for a page, or for a sample. */
public final class OrderedSearches {
  private final MemoryBudget budget = new MemoryBudget("pages and samples");
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public OrderedSearches(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  private static ShardQuery.Builder query(SearchRequest request) {
    return QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
        .setPointsOnly(request.getPointsOnly())
        .setOmitShapes(request.getOmitShapes());
  }

  /** {@code out} takes each message, an encoded SearchResponse. */
  public CompletableFuture<QueryStats> page(
      SearchRequest request, Paging paging, ReplySink<ByteString> out, CallExecutor steps) {
    ShardQuery.Builder query = query(request);
    paging.after().ifPresent(query::setAfter);
    IdOrderScan scan =
        new IdOrderScan(
            nodes, layouts, request.getCollection(), query.build(), steps, paging::check);
    return budget.withAccount(
        memory -> {
          Page page = new Page(scan, paging, out, memory, steps);
          return Futures.repeat(page::sendRound).thenApply(done -> scan.stats());
        });
  }

  /** One page, through all of its rounds. */
  private static final class Page {
    private final IdOrderScan scan;
    private final Paging paging;
    private final ReplySink<ByteString> out;
    private final MemoryBudget.Account memory;
    private final CallExecutor steps;
    private final PagePosition.Builder last = PagePosition.newBuilder();
    private int left;

    Page(
        IdOrderScan scan,
        Paging paging,
        ReplySink<ByteString> out,
        MemoryBudget.Account memory,
        CallExecutor steps) {
      this.scan = scan;
      this.paging = paging;
      this.out = out;
      this.memory = memory;
      this.steps = steps;
      this.left = paging.size();
    }

    /**
     * Completes with whether the page needs another. One record past its end shows that there is a
     * next page.
     */
    CompletableFuture<Boolean> sendRound() {
      return scan.next(left + 1)
          .thenCompose(
              found -> {
                boolean hasMore = found.size() > left;
                List<StoredRecord> own = hasMore ? found.subList(0, left) : found;
                left -= own.size();
                own.forEach(record -> last.setId(record.getId()));
                SearchResponse.Builder end = SearchResponse.newBuilder();
                boolean isLast = hasMore || scan.isFinished();
                if (isLast) {
                  end.setStats(scan.stats()).setTruncated(hasMore && paging.reachesLimit());
                  end.setNextPageToken(
                      hasMore && !paging.reachesLimit() ? paging.next(last.build()) : "");
                }
                return send(
                        own.stream().map(RecordCodec::publish).toList(), end, out, memory, steps)
                    .thenApply(sent -> !isLast);
              });
    }
  }

  public CompletableFuture<QueryStats> sample(
      SearchRequest request, ReplySink<ByteString> out, CallExecutor steps) {
    return budget.withAccount(
        memory ->
            QueryPlanner.run(
                    nodes,
                    layouts,
                    request.getCollection(),
                    steps,
                    planner -> attemptSample(request, planner))
                .thenCompose(
                    whole ->
                        send(
                                whole.getRecordsList(),
                                whole.toBuilder().clearRecords(),
                                out,
                                memory,
                                steps)
                            .thenApply(sent -> whole.getStats())));
  }

  /** Each shard gives the ids with its least hashes, and the least of all those are the sample. */
  static CompletableFuture<SearchResponse> attemptSample(
      SearchRequest request, QueryPlanner planner) {
    return planner
        .plan(
            query(request)
                .setOrder(ShardQuery.Order.ORDER_SAMPLE)
                .setLimit(request.getLimit())
                .build())
        .thenCompose(
            plan ->
                plan.askAll(plan.shards(), ShardServiceGrpc.getSelectMethod(), query -> query)
                    .thenApply(
                        replies -> {
                          Map<ByteString, Ranked> found = new HashMap<>();
                          Stream.concat(
                                  plan.crossings().inFlight().stream(),
                                  replies.stream()
                                      .flatMap(reply -> reply.getRecordsList().stream()))
                              .forEach(
                                  record ->
                                      found.put(
                                          record.getId(),
                                          new Ranked(
                                              IdHash.of(
                                                  record.getId().toByteArray(),
                                                  plan.layout().seed()),
                                              record)));
                          List<StoredRecord> chosen =
                              found.values().stream()
                                  .sorted(Comparator.comparingLong(Ranked::rank))
                                  .limit(request.getLimit())
                                  .map(Ranked::record)
                                  .toList();
                          Limits.checkReplyBytes(
                              chosen.stream().mapToLong(StoredRecord::getSerializedSize).sum());
                          return SearchResponse.newBuilder()
                              .addAllRecords(chosen.stream().map(RecordCodec::publish).toList())
                              .setTruncated(
                                  found.size() > chosen.size()
                                      || replies.stream().anyMatch(ShardReply::getOverLimit))
                              .setStats(plan.crossings().stats())
                              .build();
                        }));
  }

  private record Ranked(long rank, StoredRecord record) {}

  /** Sends records in messages of the usual size, the last of which is {@code end}. */
  private static CompletableFuture<?> send(
      List<Record> records,
      SearchResponse.Builder end,
      ReplySink<ByteString> out,
      MemoryBudget.Account memory,
      CallExecutor steps) {
    List<ByteString> messages = new ArrayList<>();
    int from = 0;
    int bytes = 0;
    for (int i = 0; i < records.size(); i++) {
      if (bytes >= Limits.PAGE_BYTES) {
        messages.add(
            SearchResponse.newBuilder()
                .addAllRecords(records.subList(from, i))
                .build()
                .toByteString());
        from = i;
        bytes = 0;
      }
      bytes += records.get(i).getSerializedSize();
    }
    messages.add(end.addAllRecords(records.subList(from, records.size())).build().toByteString());
    memory.giveBackTo(0);
    memory.take(messages.stream().mapToLong(ByteString::size).sum());
    return Futures.inOrder(messages, message -> Futures.on(steps, out.send(message)));
  }
}
