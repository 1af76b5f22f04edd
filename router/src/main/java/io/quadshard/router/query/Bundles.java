package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.BundleRequest;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.link.Nodes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Gathers a batch's queries by shard, and sends each shard all of its own in one call. */
final class Bundles implements Asker {
  /**
   * What all shards' answers to one batch may come to. Each has a share by what it is asked for.
   */
  private static final long ANSWER_BYTES = 4L * Limits.REPLY_BYTES;

  /** For a query in a bundle, and for each record that it may bring back. */
  private static final long HEAP_PER_ITEM = 512;

  private static final long HEAP_PER_RECORD = 64;

  private static final class Bundle {
    final BundleRequest.Builder request = BundleRequest.newBuilder();
    final List<CompletableFuture<ShardReply>> answers = new ArrayList<>();
    long heap;
  }

  private final Map<Leaf, Bundle> bundles = new LinkedHashMap<>();
  private long heap;

  @Override
  public CompletableFuture<ShardReply> ask(
      Layout layout,
      Leaf shard,
      MethodDescriptor<ShardQuery, ShardReply> method,
      ShardQuery query) {
    Bundle bundle = bundles.computeIfAbsent(shard, leaf -> new Bundle());
    BundleRequest.Item.Builder item = BundleRequest.Item.newBuilder();
    if (method.equals(ShardServiceGrpc.getSearchMethod())) {
      item.setSearch(query);
    } else if (method.equals(ShardServiceGrpc.getCountMethod())) {
      item.setCount(query);
    } else if (method.equals(ShardServiceGrpc.getDeparturesMethod())) {
      item.setDepartures(query);
    } else {
      item.setNearest(query);
    }
    bundle.request.addItems(item);
    long weight = HEAP_PER_ITEM + HEAP_PER_RECORD * query.getLimit();
    bundle.heap += weight;
    heap += weight;
    CompletableFuture<ShardReply> answer = new CompletableFuture<>();
    bundle.answers.add(answer);
    return answer;
  }

  /** About what the queries so far and their answers need, if records are small. */
  long heap() {
    return heap;
  }

  /** Sends what has been gathered, and starts afresh. */
  @SuppressWarnings("FutureReturnValueIgnored") // Each answer is given both outcomes.
  void send(Nodes nodes, Layout layout) {

    bundles.forEach(
        (shard, bundle) ->
            nodes
                .callShard(
                    layout,
                    shard,
                    ShardServiceGrpc.getBundleMethod(),
                    bundle
                        .request
                        .setMaxBytes(
                            Math.min(Limits.REPLY_BYTES, ANSWER_BYTES * bundle.heap / heap))
                        .build())
                .whenComplete(
                    (reply, error) -> {
                      for (int i = 0; i < bundle.answers.size(); i++) {
                        CompletableFuture<ShardReply> answer = bundle.answers.get(i);
                        if (error != null) {
                          answer.completeExceptionally(error);
                        } else if (reply.getItems(i).hasError()) {
                          answer.completeExceptionally(Errors.unpack(reply.getItems(i).getError()));
                        } else {
                          answer.complete(reply.getItems(i).getReply());
                        }
                      }
                    }));
    bundles.clear();
    heap = 0;
  }
}
