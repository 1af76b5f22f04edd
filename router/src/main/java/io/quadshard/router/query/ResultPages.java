package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The builder of a search's response pages, each an encoded SearchResponse, from the shards' pages.
 * A shard's page is decoded only if it may contain a repeat, or the limit falls within it. It
 * outlasts a search that must start again, and then leaves out what it has sent.
 */
final class ResultPages {
  private final ReplySink<ByteString> out;
  private final @Nullable SentIds sentIds;
  private final long limit;
  private QueryStats stats = QueryStats.getDefaultInstance();
  private Set<ByteString> unsettled = Set.of();
  private long sentRecords;
  private final Set<ByteString> seen = new HashSet<>();
  private ByteString page = ByteString.EMPTY;
  private long remaining;
  private boolean truncated;

  private CompletableFuture<?> sent = CompletableFuture.completedFuture(true);

  /** {@code sentIds} is null if the search will not start again. */
  ResultPages(ReplySink<ByteString> out, long limit, @Nullable SentIds sentIds) {
    this.out = out;
    this.limit = limit;
    this.remaining = limit;
    this.sentIds = sentIds;
  }

  /** Call once all shards are read. It adds the records that were in flight, and so in no shard. */
  void start(CrossingReconciler crossings) {
    stats = crossings.stats();
    unsettled = crossings.unsettled();
    sift(crossings.inFlight().stream().map(RecordCodec::publish).toList());
  }

  /** Forgets all that has not been sent, and returns whether the search can start again. */
  boolean rewind() {
    page = ByteString.EMPTY;
    remaining = limit - sentRecords;
    truncated = false;
    seen.clear();
    return sentRecords == 0 || (sentIds != null && sentIds.index());
  }

  long sentRecords() {
    return sentRecords;
  }

  /** Whether it has met a record beyond the limit. */
  boolean isTruncated() {
    return truncated;
  }

  boolean mustDecode(ShardReply reply) {
    return !unsettled.isEmpty()
        || reply.getCount() > remaining
        || (sentIds != null && sentIds.isIndexed());
  }

  void add(ShardReply reply) {
    if (!mustDecode(reply)) {
      append(reply.getPage(), reply.getCount());
    } else {
      sift(RecordPage.decode(reply.getPage()).getRecordsList());
    }
  }

  private void sift(List<Record> records) {
    for (int i = 0; i < records.size() && !truncated; i++) {
      Record record = records.get(i);
      ByteString id = record.getIdBytes();
      if ((sentIds == null || !sentIds.contains(id)) && (!unsettled.contains(id) || seen.add(id))) {
        truncated = remaining == 0;
        if (!truncated) {
          append(SearchResponse.newBuilder().addRecords(record).build().toByteString(), 1);
        }
      }
    }
  }

  private void append(ByteString records, long count) {
    if (page.size() >= Limits.PAGE_BYTES && !records.isEmpty()) {
      sentRecords = limit - remaining;
      if (sentIds != null) {
        sentIds.add(page);
      }
      sent = out.send(page);
      page = ByteString.EMPTY;
    }
    page = page.concat(records);
    remaining -= count;
  }

  /** Completes when the caller is ready for another page. */
  CompletableFuture<?> whenCallerReady() {
    return sent;
  }

  void finish() {
    sent =
        out.send(
            page.concat(
                SearchResponse.newBuilder()
                    .setTruncated(truncated)
                    .setStats(stats())
                    .build()
                    .toByteString()));
  }

  QueryStats stats() {
    return stats;
  }
}
