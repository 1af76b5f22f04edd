package io.quadshard.server.node;

import io.grpc.StatusRuntimeException;
import io.quadshard.proto.internal.BundleReply;
import io.quadshard.proto.internal.BundleRequest;
import io.quadshard.proto.internal.Reading;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.query.QueryRunner;
import io.quadshard.server.shard.ShardRead;
import io.quadshard.server.shard.ShardView;
import java.util.function.BiFunction;

/** Answers one bundle. The lock is taken for each query in turn, so writes go on between them. */
final class BundleRun {
  /**
   * Each query lists the crossings since its router last heard from the shard. Past these totals
   * the rest are told that the history is lost, and come again from a recent position.
   */
  private static final long CROSSING_BYTES = 2 << 20;

  private static final long CROSSING_EVENTS = 8_000_000;

  private final BundleRequest request;
  private final QueryRunner queries;
  private long bytes;
  private long crossingBytes;
  private long crossingEvents;

  BundleRun(BundleRequest request, QueryRunner queries) {
    this.request = request;
    this.queries = queries;
  }

  BundleReply run() {
    BundleReply.Builder reply = BundleReply.newBuilder();
    for (BundleRequest.Item item : request.getItemsList()) {

      try {
        reply.addItems(BundleReply.Item.newBuilder().setReply(answer(item)));
      } catch (StatusRuntimeException e) {
        if (!Errors.isExhausted(e) && !Errors.isOutpaced(e)) {
          throw e;
        }
        reply.addItems(BundleReply.Item.newBuilder().setError(Errors.pack(e)));
      }
    }
    return reply.build();
  }

  private ShardReply answer(BundleRequest.Item item) {
    return switch (item.getKindCase()) {
      case SEARCH -> answer(item.getSearch(), ShardRead::searchAtOnce);
      case COUNT -> answer(item.getCount(), ShardRead::count);
      case NEAREST -> answer(item.getNearest(), ShardRead::nearest);
      case DEPARTURES -> answer(item.getDepartures(), ShardRead::departures);
      case KIND_NOT_SET -> throw new IllegalArgumentException("a bundle holds an unknown query");
    };
  }

  private ShardReply answer(ShardQuery query, BiFunction<ShardRead, ShardView, ShardReply> how) {
    boolean lost =
        query.hasSince() && (crossingBytes > CROSSING_BYTES || crossingEvents > CROSSING_EVENTS);
    ShardReply answer =
        queries.answer(lost ? query.toBuilder().setSince(Long.MAX_VALUE).build() : query, how);
    Reading reading = answer.getReading();
    long crossings = answer.hasReading() ? reading.getSerializedSize() : answer.getSerializedSize();
    if (reading.getArrivalsCount() + reading.getGhostsCount() + answer.getDepartedCount() > 0) {
      crossingBytes += crossings;
    }
    if (query.hasSince() && answer.hasReading()) {
      // A list that was given up as too long has cost as much as one that was sent.
      crossingBytes += reading.getHistoryLost() ? query.getMaxCrossingBytes() : 0;
      crossingEvents += Math.max(0, reading.getPosition() - query.getSince());
    }
    if (bytes + answer.getSerializedSize() - crossings > request.getMaxBytes()) {
      throw Errors.exhausted(
          "one shard's answers to the batch are over "
              + request.getMaxBytes()
              + " bytes; ask for fewer results");
    }
    bytes += answer.getSerializedSize() - crossings;
    return answer;
  }
}
