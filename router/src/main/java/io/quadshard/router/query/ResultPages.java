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

/**
 * The builder of a search's response pages, each an encoded SearchResponse, from the shards' pages.
 * A shard's page is decoded only if it may contain a repeat, or the limit falls within it.
 */
final class ResultPages {
  private final ReplySink<ByteString> out;
  private final CrossingReconciler crossings;
  private final Set<ByteString> unsettled;
  private final Set<ByteString> seen = new HashSet<>();
  private ByteString page = ByteString.EMPTY;
  private long remaining;
  private boolean truncated;
  private boolean begun;
  private CompletableFuture<?> sent = CompletableFuture.completedFuture(true);

  /** Call once all shards are read. Throws as {@link CrossingReconciler#inFlight} does. */
  ResultPages(ReplySink<ByteString> out, long limit, CrossingReconciler crossings) {
    this.out = out;
    this.remaining = limit;
    this.crossings = crossings;
    this.unsettled = crossings.unsettled();
  }

  /** Adds the records that were in flight, and so in no shard. */
  void start() {
    sift(crossings.inFlight().stream().map(RecordCodec::publish).toList());
  }

  /** Whether the caller has been sent anything. */
  boolean hasBegun() {
    return begun;
  }

  /** Whether it has met a record beyond the limit. */
  boolean isTruncated() {
    return truncated;
  }

  boolean mustDecode(ShardReply reply) {
    return !unsettled.isEmpty() || reply.getCount() > remaining;
  }

  void add(ShardReply reply) {
    if (!mustDecode(reply)) {
      remaining -= reply.getCount();
      append(reply.getPage());
    } else {
      sift(RecordPage.decode(reply.getPage()).getRecordsList());
    }
  }

  private void sift(List<Record> records) {
    for (int i = 0; i < records.size() && !truncated; i++) {
      Record record = records.get(i);
      if (!unsettled.contains(record.getIdBytes()) || seen.add(record.getIdBytes())) {
        truncated = remaining == 0;
        if (!truncated) {
          remaining--;
          append(SearchResponse.newBuilder().addRecords(record).build().toByteString());
        }
      }
    }
  }

  private void append(ByteString records) {
    if (page.size() >= Limits.PAGE_BYTES && !records.isEmpty()) {
      begun = true;
      sent = out.send(page);
      page = ByteString.EMPTY;
    }
    page = page.concat(records);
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
    return crossings.stats();
  }
}
