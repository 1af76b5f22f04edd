package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.GroupUnavailableException;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The router's side of Batch. Each query runs as it would in a call of its own, but through one
 * {@link ShardQueryBatcher}, so they share their calls to the shards.
 */
public final class Batches {
  /** A Nearest asks so many shards at once, as it cannot wait to see how far it must look. */
  private static final int NEAREST_SHARDS = 8;

  private final MemoryBudget budget = new MemoryBudget("batches");
  private final NodeClient nodes;
  private final LayoutCache layouts;

  public Batches(NodeClient nodes, LayoutCache layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
  }

  /**
   * Runs a batch.
   *
   * @param check throws for a query that is malformed
   * @param explain gives a query's failure its public form
   */
  public CompletableFuture<BatchResponse> run(
      BatchRequest request,
      Consumer<BatchQuery> check,
      Function<Throwable, StatusRuntimeException> explain,
      Executor steps) {
    return budget.withAccount(
        memory -> {
          Run run = new Run(request, check, explain, memory, steps);
          // If only some queries still fail after the retries, they report their own errors, and
          // the others their answers.
          return Futures.recover(
                  layouts.with(request.getCollection(), steps, run::attempt),
                  error ->
                      error instanceof ClusterException && run.hasAllResults()
                          ? CompletableFuture.completedFuture(true)
                          : CompletableFuture.failedFuture(error))
              .thenApply(
                  done -> BatchResponse.newBuilder().addAllResults(run.results.values()).build());
        });
  }

  /** One batch, through all of its attempts. A query that has its answer is not asked again. */
  private final class Run {
    private final BatchRequest request;
    private final Consumer<BatchQuery> check;
    private final Function<Throwable, StatusRuntimeException> explain;
    private final MemoryBudget.Account memory;
    private final Executor steps;
    private final Map<Integer, BatchResult> results = new TreeMap<>();
    private long bytes;

    /** A failure of this attempt that another attempt might not meet. */
    private @Nullable ClusterException retryableFailure;

    Run(
        BatchRequest request,
        Consumer<BatchQuery> check,
        Function<Throwable, StatusRuntimeException> explain,
        MemoryBudget.Account memory,
        Executor steps) {
      this.request = request;
      this.check = check;
      this.explain = explain;
      this.memory = memory;
      this.steps = steps;
    }

    boolean hasAllResults() {
      return !results.isEmpty() && results.size() == request.getQueriesCount();
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are passed on.
    CompletableFuture<Boolean> attempt(RoutingState routing) {
      retryableFailure = null;
      results.values().removeIf(BatchResult::hasError);
      CompletableFuture<Boolean> ended = new CompletableFuture<>();
      ShardQueryBatcher batcher =
          new ShardQueryBatcher(
              nodes, routing.layout(), memory, steps, ended::completeExceptionally);
      QueryPlanner planner = new QueryPlanner(nodes, layouts, routing, batcher, batcher);
      batcher.execute(
          () ->
              beginAll(planner, batcher)
                  .whenComplete(
                      (done, error) -> {
                        Throwable failure = error != null ? error : retryableFailure;
                        if (failure == null) {
                          ended.complete(true);
                        } else {
                          ended.completeExceptionally(failure);
                        }
                      }));
      return ended;
    }

    private CompletableFuture<?> beginAll(QueryPlanner planner, ShardQueryBatcher batcher) {
      List<CompletableFuture<?>> running = new ArrayList<>();
      for (int i = 0; i < request.getQueriesCount(); i++) {
        Calls.checkCaller(Context.current());
        if (!results.containsKey(i)) {
          int index = i;
          running.add(
              Futures.start(() -> begin(request.getQueries(index), planner))
                  .thenApply(this::withinLimit)
                  .handle(
                      (result, error) ->
                          results.put(
                              index, error == null ? result : failed(Errors.unwrap(error)))));
          batcher.reserveMemory();
        }
      }
      return running.stream().allMatch(CompletableFuture::isDone)
          ? planner.confirmLayout()
          : CompletableFuture.allOf(running.toArray(CompletableFuture<?>[]::new));
    }

    private CompletableFuture<BatchResult.Builder> begin(BatchQuery query, QueryPlanner planner) {
      check.accept(query);
      BatchResult.Builder result = BatchResult.newBuilder();
      return switch (query.getKindCase()) {
        case NEAREST ->
            Nearests.attempt(query.getNearest(), Optional.empty(), planner, NEAREST_SHARDS)
                .thenApply(result::setNearest);
        case COUNT -> Counts.attempt(query.getCount(), planner).thenApply(result::setCount);
        default ->
            (query.getSearch().getSample()
                    ? OrderedSearches.attemptSample(query.getSearch(), planner)
                    : Searches.attemptInBatch(query.getSearch(), planner))
                .thenApply(result::setSearch);
      };
    }

    private BatchResult withinLimit(BatchResult.Builder answer) {
      BatchResult result = answer.build();
      Limits.checkReplyBytes(bytes + result.getSerializedSize());
      bytes += result.getSerializedSize();
      return result;
    }

    private BatchResult failed(Throwable error) {
      // A failure that has a remedy takes priority over one that has none.
      if (error instanceof ClusterException failure
          && (retryableFailure == null || !(failure instanceof GroupUnavailableException))) {
        retryableFailure = failure;
      }
      return BatchResult.newBuilder().setError(Errors.pack(explain.apply(error))).build();
    }
  }
}
