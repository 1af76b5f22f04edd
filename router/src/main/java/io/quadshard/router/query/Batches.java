package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.LayoutCache;
import io.quadshard.router.routing.RoutingState;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.BatchResult;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Batch. Every query is begun, which only adds it to its shards' bundles; those are sent; and each
 * query goes on as it would in a call of its own. The few that need another round share that too.
 */
public final class Batches {
  /** A Nearest asks so many shards at once, as it cannot wait to see how far it must look. */
  private static final int NEAREST_SHARDS = 8;

  private final NodeClient nodes;
  private final LayoutCache layouts;
  private final Searches searches;
  private final Counts counts;
  private final Nearests nearests;
  private final MemoryBudget budget = new MemoryBudget("batches");

  public Batches(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.searches = new Searches(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
    this.nearests = new Nearests(nodes, layouts);
  }

  /** {@code check} throws for a query that is malformed. */
  public BatchResponse run(BatchRequest request, Consumer<BatchQuery> check) {
    try (MemoryBudget.Account memory = budget.open()) {
      Run run = new Run(request, check, memory);
      try {
        layouts.with(request.getCollection(), run::attempt);
      } catch (StatusRuntimeException e) {
        if (!Errors.isUnavailable(e) || run.results.size() < request.getQueriesCount()) {
          throw e;
        }
      }
      return BatchResponse.newBuilder().addAllResults(run.results.values()).build();
    }
  }

  /** One batch, through all of its attempts. A query that has its answer is not asked again. */
  private final class Run {
    private final BatchRequest request;
    private final Consumer<BatchQuery> check;
    private final MemoryBudget.Account memory;
    private final Map<Integer, BatchResult> results = new TreeMap<>();
    private long bytes;

    /** A failure of this attempt that another attempt might not meet. */
    private @Nullable StatusRuntimeException passing;

    Run(BatchRequest request, Consumer<BatchQuery> check, MemoryBudget.Account memory) {
      this.request = request;
      this.check = check;
      this.memory = memory;
    }

    boolean attempt(RoutingState routing) {
      passing = null;

      results.values().removeIf(BatchResult::hasError);
      ShardQueryBatcher batcher = new ShardQueryBatcher();
      Map<Integer, MultiStepQuery<BatchResult.Builder>> begun = new TreeMap<>();
      for (int i = 0; i < request.getQueriesCount(); i++) {
        Calls.checkCaller(Context.current());
        if (!results.containsKey(i)) {
          try {
            begun.put(i, begin(request.getQueries(i), routing, batcher));
          } catch (StatusRuntimeException e) {
            fail(i, e);
          }
          charge(batcher);
        }
      }
      if (begun.isEmpty()) {
        layouts.confirm(routing);
      }
      while (!begun.isEmpty()) {
        batcher.send(nodes, routing.layout());
        begun
            .entrySet()
            .removeIf(
                query -> {
                  charge(batcher);
                  return hasEnded(query.getKey(), query.getValue());
                });
      }
      if (passing != null) {
        throw passing;
      }
      return true;
    }

    private void charge(ShardQueryBatcher batcher) {
      memory.take(Math.max(0, batcher.heap() - memory.held()));
    }

    private MultiStepQuery<BatchResult.Builder> begin(
        BatchQuery query, RoutingState routing, ShardQueryBatcher batcher) {
      check.accept(query);
      BatchResult.Builder result = BatchResult.newBuilder();
      return switch (query.getKindCase()) {
        case NEAREST ->
            nearests
                .begin(query.getNearest(), routing, batcher, NEAREST_SHARDS)
                .map(result::setNearest);
        case COUNT -> counts.begin(query.getCount(), routing, batcher).map(result::setCount);
        default -> searches.begin(query.getSearch(), routing, batcher).map(result::setSearch);
      };
    }

    private boolean hasEnded(int index, MultiStepQuery<BatchResult.Builder> query) {
      try {
        Optional<BatchResult> result = query.next().map(BatchResult.Builder::build);
        if (result.isEmpty()) {
          return false;
        }
        Limits.checkReplyBytes(bytes + result.get().getSerializedSize());
        bytes += result.get().getSerializedSize();
        results.put(index, result.get());
      } catch (StatusRuntimeException e) {
        fail(index, e);
      }
      return true;
    }

    private void fail(int index, StatusRuntimeException error) {
      boolean stale = Errors.needsNewLayout(error) || Errors.isCrossingLogTruncated(error);
      if (stale || (Errors.isUnavailable(error) && passing == null)) {
        passing = error;
      }
      results.put(
          index,
          BatchResult.newBuilder()
              .setError(Errors.pack(stale ? Errors.unavailable(Errors.describe(error)) : error))
              .build());
    }
  }
}
