package io.quadshard.server.query;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.proto.ReadIndexReply;
import io.quadshard.cluster.proto.ReadPosition;
import io.quadshard.cluster.proto.ShardBatchReply;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.rpc.Errors;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import io.quadshard.server.state.shard.ShardView;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * The executor of one shard's batch of queries. The lock is taken for each query in turn, so writes
 * go on between them.
 */
public final class ShardBatchExecutor {
  /**
   * Each query lists the crossings since its router last heard from the shard. Past these totals
   * the remaining queries are told that the history is lost, and are retried from a recent
   * position.
   */
  private static final long CROSSING_BYTES = 2 << 20;

  private static final long CROSSING_EVENTS = 8_000_000;

  private final ShardBatchRequest request;
  private final QueryRunner queries;
  private @Nullable ReadIndexReply read;
  private long bytes;
  private long crossingBytes;
  private long crossingEvents;

  public ShardBatchExecutor(ShardBatchRequest request, QueryRunner queries) {
    this.request = request;
    this.queries = queries;
  }

  public ShardBatchReply run() {
    ShardBatchReply.Builder reply = ShardBatchReply.newBuilder();
    for (ShardBatchRequest.Item item : request.getItemsList()) {

      try {
        reply.addItems(ShardBatchReply.Item.newBuilder().setReply(answer(item)));
      } catch (StatusRuntimeException e) {
        if (!Errors.isExhausted(e) && !(e instanceof CrossingLogTruncatedException)) {
          throw e;
        }
        reply.addItems(ShardBatchReply.Item.newBuilder().setError(Errors.pack(e)));
      }
    }
    return reply.build();
  }

  private ShardReply answer(ShardBatchRequest.Item item) {
    return switch (item.getKindCase()) {
      case SEARCH -> answer(item.getSearch(), ShardQueryEvaluator::searchAtOnce);
      case COUNT -> answer(item.getCount(), ShardQueryEvaluator::count);
      case NEAREST -> answer(item.getNearest(), ShardQueryEvaluator::nearest);
      case SELECT -> answer(item.getSelect(), ShardQueryEvaluator::select);
      case DEPARTURES -> answer(item.getDepartures(), ShardQueryEvaluator::departures);
      case KIND_NOT_SET ->
          throw new IllegalArgumentException("a shard's batch has an unknown query");
    };
  }

  private ShardReply answer(
      ShardQuery query, BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    boolean lost =
        query.hasSince() && (crossingBytes > CROSSING_BYTES || crossingEvents > CROSSING_EVENTS);
    if (read == null) {
      read = queries.awaitBarrier(query.getScope());
    }
    ShardReply answer =
        queries.answerAt(
            read, lost ? query.toBuilder().setSince(Long.MAX_VALUE).build() : query, how);
    ReadPosition readPosition = answer.getReadPosition();
    long crossings =
        answer.hasReadPosition() ? readPosition.getSerializedSize() : answer.getSerializedSize();
    if (readPosition.getArrivalsCount()
            + readPosition.getTombstonesCount()
            + answer.getDepartedCount()
        > 0) {
      crossingBytes += crossings;
    }
    if (query.hasSince() && answer.hasReadPosition()) {
      // A list that was given up as too long has cost as much as one that was sent.
      crossingBytes += readPosition.getHistoryLost() ? query.getMaxCrossingBytes() : 0;
      crossingEvents += Math.max(0, readPosition.getPosition() - query.getSince());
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
