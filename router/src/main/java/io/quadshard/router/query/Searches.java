package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.link.ShardStream;
import io.quadshard.router.route.Budget;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Search. Nothing is sent until every shard has taken its reading, so a stale map or a dead node is
 * found while the whole query can still be tried again or refused.
 */
public final class Searches {
  private static final int ATTEMPTS = 3;

  /** Open streams, one for each shard. */
  private record Opened(List<ShardStream> streams, Readings readings, Set<ByteString> unsettled) {}

  private final Nodes nodes;
  private final Layouts layouts;
  private final Budget budget = new Budget("searches that are being read");

  public Searches(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /**
   * Runs a search.
   *
   * @param out takes each page but the last, and blocks while the caller is not reading
   * @return the last page
   */
  public SearchResponse search(SearchRequest request, Consumer<SearchResponse> out) {

    for (int attempt = 1; ; attempt++) {
      Opened opened = layouts.with(request.getCollection(), view -> open(plan(request, view)));
      Pages pages = new Pages(out, limit(request), opened.unsettled);
      try {
        return send(opened, pages);
      } catch (StatusRuntimeException e) {
        // A leader that dies goes unseen for as long as the caller has been sent nothing.
        if (pages.begun || !Errors.isUnavailable(e) || attempt == ATTEMPTS) {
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

  private Plan plan(SearchRequest request, View view) {
    // One more than the limit shows whether there were more.
    long limit = limit(request) == Long.MAX_VALUE ? 0 : limit(request) + 1;
    return Plan.of(
        layouts,
        view,
        Plan.query(request.hasRegion(), request.getRegion(), request.getWhereList())
            .setLimit(limit)
            .setPointsOnly(request.getPointsOnly())
            .build());
  }

  /** For a batch, whose shards answer in one page. */
  Rounds<SearchResponse> begin(SearchRequest request, View view, Bundles bundles) {
    Plan plan = plan(request, view);
    List<Supplier<ShardReply>> answers =
        plan.ask(bundles, plan.shards(), ShardServiceGrpc.getSearchMethod(), query -> query);
    return () -> {
      List<ShardReply> replies = answers.stream().map(Supplier::get).toList();
      SearchResponse.Builder all = SearchResponse.newBuilder();
      Pages pages = new Pages(all::mergeFrom, limit(request), plan.readings().unsettled());
      boolean wanted =
          pages.addAll(plan.readings().inFlight())
              && replies.stream().allMatch(reply -> pages.addAll(reply.getRecordsList()));
      return Optional.of(
          all.mergeFrom(pages.page.build())
              .setTruncated(!wanted)
              .setStats(plan.readings().stats())
              .build());
    };
  }

  private SearchResponse send(Opened opened, Pages pages) {
    long held = opened.streams.stream().mapToLong(Searches::mostBytesHeld).sum();
    budget.take(held);
    try {
      boolean wanted = pages.addAll(opened.readings.inFlight());
      for (ShardStream stream : opened.streams) {
        wanted = wanted && drain(stream, pages);
      }
      return pages.page.setTruncated(!wanted).setStats(opened.readings.stats()).build();
    } finally {
      budget.give(held);
    }
  }

  /** After a full first page, more may wait in the transport. */
  private static long mostBytesHeld(ShardStream stream) {
    int first = stream.first().getSerializedSize();
    return first < Limits.PAGE_BYTES ? first : (long) first + Transport.NODE_WINDOW_BYTES;
  }

  private Opened open(Plan plan) {
    Readings readings = plan.readings();
    Map<Leaf, ShardStream> streams = new ConcurrentHashMap<>();
    try {
      Calls.joinAll(
          plan.shards(),
          shard ->
              nodes
                  .search(plan.layout(), shard, readings.queryFor(shard).build())
                  .thenAccept(stream -> streams.put(shard, stream)));
      streams.forEach((shard, stream) -> readings.add(shard, stream.first().getReading()));
      return new Opened(List.copyOf(streams.values()), readings, readings.unsettled());
    } catch (RuntimeException e) {
      streams.values().forEach(ShardStream::close);
      throw e;
    }
  }

  private static boolean drain(ShardStream stream, Pages pages) {
    for (Optional<ShardReply> page = stream.next(); page.isPresent(); page = stream.next()) {
      if (!pages.addAll(page.get().getRecordsList())) {
        return false;
      }
    }
    return true;
  }

  /** Gathers records into the caller's pages, dropping repeats. */
  private static final class Pages {
    private final Consumer<SearchResponse> out;
    private final Set<ByteString> unsettled;
    private final Set<ByteString> seen = new HashSet<>();
    private final SearchResponse.Builder page = SearchResponse.newBuilder();
    private long room;
    private int bytes;
    private boolean begun;

    Pages(Consumer<SearchResponse> out, long limit, Set<ByteString> unsettled) {
      this.out = out;
      this.room = limit;
      this.unsettled = unsettled;
    }

    /** Returns false on meeting a record that the limit has no room for. */
    boolean addAll(List<StoredRecord> records) {
      for (StoredRecord record : records) {
        if (!unsettled.isEmpty()
            && unsettled.contains(record.getId())
            && !seen.add(record.getId())) {
          continue;
        }
        if (room-- == 0) {
          return false;
        }
        if (bytes >= Limits.PAGE_BYTES) {
          begun = true;
          out.accept(page.build());
          page.clear();
          bytes = 0;
        }
        page.addRecords(RecordCodec.publish(record));
        bytes += record.getSerializedSize();
      }
      return true;
    }
  }
}
