package io.quadshard.router.query;

import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Budget;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.SearchResponse;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Batch. Every query is begun, which only adds it to its shards' bundles; those are sent; and then
 * each query is finished as it would be in a call of its own.
 */
public final class Batches {
  /** A Nearest asks so many shards at once, as it cannot wait to see how far it must look. */
  private static final int NEAREST_SHARDS = 8;

  /** For a query in one shard's bundle, and its answer but for the records. */
  private static final long HEAP_PER_ASKING = 1_024;

  private final Nodes nodes;
  private final Layouts layouts;
  private final Searches searches;
  private final Counts counts;
  private final Nearests nearests;
  private final Budget budget = new Budget("batches");

  public Batches(Nodes nodes, Layouts layouts) {
    this.nodes = nodes;
    this.layouts = layouts;
    this.searches = new Searches(nodes, layouts);
    this.counts = new Counts(nodes, layouts);
    this.nearests = new Nearests(nodes, layouts);
  }

  /** {@code check} throws for a query that is malformed. */
  public BatchResponse run(BatchRequest request, Consumer<BatchQuery> check) {
    try (Budget.Account memory = budget.open()) {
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
    private final Budget.Account memory;
    private final Map<Integer, BatchResult> results = new TreeMap<>();
    private long bytes;

    /** A failure of this attempt that another attempt might not meet. */
    private @Nullable StatusRuntimeException passing;

    Run(BatchRequest request, Consumer<BatchQuery> check, Budget.Account memory) {
      this.request = request;
      this.check = check;
      this.memory = memory;
    }

    boolean attempt(View view) {
      passing = null;
      memory.giveBackTo(0);
      results.values().removeIf(BatchResult::hasError);
      Bundles bundles = new Bundles();
      Map<Integer, Supplier<BatchResult.Builder>> begun = new TreeMap<>();
      for (int i = 0; i < request.getQueriesCount(); i++) {
        if (!results.containsKey(i)) {
          try {
            begun.put(i, begin(request.getQueries(i), view, bundles));
          } catch (StatusRuntimeException e) {
            fail(i, e);
          }
          memory.take(HEAP_PER_ASKING * bundles.askings() - memory.held());
        }
      }
      if (begun.isEmpty()) {
        layouts.confirm(view);
      }
      bundles.send(nodes, view.layout());
      begun.forEach(this::finish);
      if (passing != null) {
        throw passing;
      }
      return true;
    }

    private Supplier<BatchResult.Builder> begin(BatchQuery query, View view, Bundles bundles) {
      check.accept(query);
      if (query.hasNearest()) {
        Supplier<NearestResponse> nearest =
            nearests.begin(query.getNearest(), view, bundles, NEAREST_SHARDS);
        return () -> BatchResult.newBuilder().setNearest(nearest.get());
      }
      if (query.hasCount()) {
        Supplier<CountResponse> count = counts.begin(query.getCount(), view, bundles);
        return () -> BatchResult.newBuilder().setCount(count.get());
      }
      Supplier<SearchResponse> search = searches.begin(query.getSearch(), view, bundles);
      return () -> BatchResult.newBuilder().setSearch(search.get());
    }

    private void finish(int index, Supplier<BatchResult.Builder> answer) {
      try {
        BatchResult result = answer.get().build();
        Limits.checkReplyBytes(bytes + result.getSerializedSize());
        bytes += result.getSerializedSize();
        results.put(index, result);
      } catch (StatusRuntimeException e) {
        fail(index, e);
      }
    }

    private void fail(int index, StatusRuntimeException error) {
      boolean stale = Errors.isNotNow(error) || Errors.isOutpaced(error);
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
