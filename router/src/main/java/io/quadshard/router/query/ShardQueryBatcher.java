package io.quadshard.router.query;

import io.grpc.MethodDescriptor;
import io.grpc.SynchronizationContext;
import io.quadshard.cluster.error.ErrorCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.ShardBatchReply;
import io.quadshard.cluster.proto.ShardBatchRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * The {@link ShardCaller} of a Batch. It gathers the queries by shard, and sends each shard all of
 * its own in one call. It is also the executor of their steps, which it runs one at a time.
 */
final class ShardQueryBatcher implements ShardCaller, Executor {
  /**
   * How long gathered queries wait for the calls before them, which may bring more. One of those
   * may be to a dead node.
   */
  private static final long LINGER_MILLIS = 10;

  /**
   * The limit on all shards' answers to one batch. Each shard's share is in proportion to what it
   * is asked for.
   */
  private static final long ANSWER_BYTES = 4L * Limits.REPLY_BYTES;

  /** For a query that is gathered, and for each record that it may bring back. */
  private static final long HEAP_PER_ITEM = 512;

  private static final long HEAP_PER_RECORD = 64;

  private static final class ShardBatch {
    final ShardBatchRequest.Builder request = ShardBatchRequest.newBuilder();
    final List<CompletableFuture<ShardReply>> answers = new ArrayList<>();
    long heap;
  }

  private final NodeClient nodes;
  private final Layout layout;
  private final MemoryBudget.Account memory;
  private final Executor steps;
  private final SynchronizationContext serial;
  private final Map<Leaf, ShardBatch> batches = new LinkedHashMap<>();
  private long heap;
  private int callsInFlight;
  private boolean lingering;

  /**
   * {@code onFailure} is told if a step throws, as it does when the batch needs too much memory.
   */
  ShardQueryBatcher(
      NodeClient nodes,
      Layout layout,
      MemoryBudget.Account memory,
      Executor steps,
      Consumer<Throwable> onFailure) {
    this.nodes = nodes;
    this.layout = layout;
    this.memory = memory;
    this.steps = steps;
    this.serial = new SynchronizationContext((thread, error) -> onFailure.accept(error));
  }

  /** Runs a step, and then sends what it has gathered. */
  @Override
  public void execute(Runnable step) {
    steps.execute(
        () ->
            serial.execute(
                () -> {
                  step.run();
                  sendIfDue();
                }));
  }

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
    } else if (method.equals(ShardServiceGrpc.getSelectMethod())) {
      item.setSelect(query);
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

  /**
   * Reserves about the memory that the gathered queries and their answers need, if records are
   * small.
   */
  void reserveMemory() {
    memory.take(Math.max(0, heap - memory.used()));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failure of the step goes to onFailure.
  private void sendIfDue() {
    if (batches.isEmpty()) {
      return;
    }
    reserveMemory();
    if (callsInFlight == 0) {
      send();
    } else if (!lingering) {
      lingering = true;
      Clock.current()
          .delay(LINGER_MILLIS)
          .thenRun(
              () ->
                  execute(
                      () -> {
                        lingering = false;
                        send();
                      }));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each answer is given both outcomes.
  private void send() {
    batches.forEach(
        (shard, batch) -> {
          callsInFlight++;
          ShardBatchRequest request =
              batch
                  .request
                  .setMaxBytes(Math.min(Limits.REPLY_BYTES, ANSWER_BYTES * batch.heap / heap))
                  .build();
          nodes
              .callShard(layout, shard, ShardServiceGrpc.getBundleMethod(), request)
              .whenCompleteAsync(
                  (reply, error) -> {
                    callsInFlight--;
                    if (error != null) {
                      batch.answers.forEach(answer -> answer.completeExceptionally(error));
                    } else {
                      answer(batch, reply);
                    }
                  },
                  this);
        });
    batches.clear();
    heap = 0;
  }

  private static void answer(ShardBatch batch, ShardBatchReply reply) {
    for (int i = 0; i < batch.answers.size(); i++) {
      ShardBatchReply.Item item = reply.getItems(i);
      if (item.hasError()) {
        batch
            .answers
            .get(i)
            .completeExceptionally(
                ErrorCodec.decode(
                    ShardServiceGrpc.getBundleMethod(), Errors.unpack(item.getError())));
      } else {
        batch.answers.get(i).complete(item.getReply());
      }
    }
  }
}
