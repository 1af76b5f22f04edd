package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Gathers a batch's queries by shard, and sends each shard all of its own in one call. */
final class ShardQueryBatcher implements ShardCaller {
  /**
   * What all shards' answers to one batch may come to. Each has a share by what it is asked for.
   */
  private static final long ANSWER_BYTES = 4L * Limits.REPLY_BYTES;

  /** For a query in a bundle, and for each record that it may bring back. */
  private static final long HEAP_PER_ITEM = 512;

  private static final long HEAP_PER_RECORD = 64;

  private static final class ShardBatch {
    final ShardBatchRequest.Builder request = ShardBatchRequest.newBuilder();
    final List<CompletableFuture<ShardReply>> answers = new ArrayList<>();
    long heap;
  }

  private final Map<Leaf, ShardBatch> batches = new LinkedHashMap<>();
  private long heap;

  @Override
  public CompletableFuture<ShardReply> ask(
      Layout layout,
      Leaf shard,
      MethodDescriptor<ShardQuery, ShardReply> method,
      ShardQuery query) {
    ShardBatch batch = batches.computeIfAbsent(shard, leaf -> new ShardBatch());
    ShardBatchRequest.Item.Builder item = ShardBatchRequest.Item.newBuilder();
    if (method.equals(ShardServiceGrpc.getSearchMethod())) {
      item.setSearch(query);
    } else if (method.equals(ShardServiceGrpc.getCountMethod())) {
      item.setCount(query);
    } else if (method.equals(ShardServiceGrpc.getDeparturesMethod())) {
      item.setDepartures(query);
    } else {
      item.setNearest(query);
    }
    batch.request.addItems(item);
    long weight = HEAP_PER_ITEM + HEAP_PER_RECORD * query.getLimit();
    batch.heap += weight;
    heap += weight;
    CompletableFuture<ShardReply> answer = new CompletableFuture<>();
    batch.answers.add(answer);
    return answer;
  }

  /** About what the queries so far and their answers need, if records are small. */
  long heap() {
    return heap;
  }

  /** Sends what has been gathered, and starts afresh. */
  @SuppressWarnings("FutureReturnValueIgnored") // Each answer is given both outcomes.
  void send(NodeClient nodes, Layout layout) {

    batches.forEach(
        (shard, batch) ->
            nodes
                .callShard(
                    layout,
                    shard,
                    ShardServiceGrpc.getBundleMethod(),
                    batch
                        .request
                        .setMaxBytes(Math.min(Limits.REPLY_BYTES, ANSWER_BYTES * batch.heap / heap))
                        .build())
                .whenComplete(
                    (reply, error) -> {
                      for (int i = 0; i < batch.answers.size(); i++) {
                        CompletableFuture<ShardReply> answer = batch.answers.get(i);
                        if (error != null) {
                          answer.completeExceptionally(error);
                        } else if (reply.getItems(i).hasError()) {
                          answer.completeExceptionally(Errors.unpack(reply.getItems(i).getError()));
                        } else {
                          answer.complete(reply.getItems(i).getReply());
                        }
                      }
                    }));
    batches.clear();
    heap = 0;
  }
}
