package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.router.link.Nodes;
import io.quadshard.router.route.Budget;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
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

      results.values().removeIf(BatchResult::hasError);
      Bundles bundles = new Bundles();
      Map<Integer, Rounds<BatchResult.Builder>> begun = new TreeMap<>();
      for (int i = 0; i < request.getQueriesCount(); i++) {
        Calls.checkCaller(Context.current());
        if (!results.containsKey(i)) {
          try {
            begun.put(i, begin(request.getQueries(i), view, bundles));
          } catch (StatusRuntimeException e) {
            fail(i, e);
          }
          charge(bundles);
        }
      }
      if (begun.isEmpty()) {
        layouts.confirm(view);
      }
      while (!begun.isEmpty()) {
        bundles.send(nodes, view.layout());
        begun
            .entrySet()
            .removeIf(
                query -> {
                  charge(bundles);
                  return hasEnded(query.getKey(), query.getValue());
                });
      }
      if (passing != null) {
        throw passing;
      }
      return true;
    }

    private void charge(Bundles bundles) {
      memory.take(Math.max(0, bundles.heap() - memory.held()));
    }

    private Rounds<BatchResult.Builder> begin(BatchQuery query, View view, Bundles bundles) {
      check.accept(query);
      BatchResult.Builder result = BatchResult.newBuilder();
      return switch (query.getKindCase()) {
        case NEAREST ->
            nearests
                .begin(query.getNearest(), view, bundles, NEAREST_SHARDS)
                .map(result::setNearest);
        case COUNT -> counts.begin(query.getCount(), view, bundles).map(result::setCount);
        default -> searches.begin(query.getSearch(), view, bundles).map(result::setSearch);
      };
    }

    private boolean hasEnded(int index, Rounds<BatchResult.Builder> query) {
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
