package io.quadshard.router.routing;

import io.grpc.Context;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The router's cache of each collection's layout, and the retries that hide a stale one, a transfer
 * or back-pressure from a call.
 */
public final class LayoutCache {
  /**
   * How long a call waits for a transfer's last phases, or for a new collection to be installed.
   */
  private static final Duration RETRY_TIMEOUT = Duration.ofSeconds(20);

  private static final long BACKOFF_STEP_MILLIS = 2;
  private static final long MAX_BACKOFF_MILLIS = 50;

  /** A busy group's back-off grows with each refusal, up to this many times the first. */
  private static final int MAX_BUSY_FACTOR = 10;

  private final NodeClient nodes;
  private final Map<String, RoutingState> cached = new ConcurrentHashMap<>();

  public LayoutCache(NodeClient nodes) {
    this.nodes = nodes;
  }

  /**
   * Runs an attempt with a collection's layout, and again after each failure that has a remedy
   * here.
   *
   * @param steps runs the call's steps in its context. This method is called from such a step.
   */
  public <T> CompletableFuture<T> with(
      String name, Executor steps, Function<RoutingState, CompletableFuture<T>> attempt) {
    Call<T> call = new Call<>(name, steps, attempt);
    RoutingState routing = cached.get(name);
    return routing == null ? call.refreshAndRun() : call.run(routing);
  }

  /** One call, through all of its attempts. */
  private final class Call<T> {
    private final String name;
    private final Executor steps;
    private final Function<RoutingState, CompletableFuture<T>> attempt;
    private int failures;
    private long firstFailureNanos;

    Call(String name, Executor steps, Function<RoutingState, CompletableFuture<T>> attempt) {
      this.name = name;
      this.steps = steps;
      this.attempt = attempt;
    }

    CompletableFuture<T> refreshAndRun() {
      return refresh(name, steps).thenCompose(this::run);
    }

    CompletableFuture<T> run(RoutingState routing) {
      return Futures.recover(
          Futures.start(() -> attempt.apply(routing)), error -> recover(routing, error));
    }

    private CompletableFuture<T> recover(RoutingState routing, StatusRuntimeException error) {
      long backoff = Math.min(BACKOFF_STEP_MILLIS * failures, MAX_BACKOFF_MILLIS);
      if (error instanceof BusyException busy) {
        return retry(
            error,
            (long) busy.backoffMillis() * Math.min(failures + 1, MAX_BUSY_FACTOR),
            () -> run(routing));
      }
      if (error instanceof CrossingLogTruncatedException) {
        return retry(error, backoff, () -> run(routing.afterTruncation()));
      }
      if (error instanceof StaleLayoutException stale) {
        // A group switches before the catalog does, and a call need not wait for that.
        Optional<RoutingState> newer =
            stale
                .current()
                .filter(
                    offered ->
                        offered.getCollectionId() == routing.layout().id()
                            && offered.getCollection().getName().equals(name))
                .map(offered -> latest(routing.layout(), nodes.layout(offered)))
                .filter(latest -> Layout.OLDEST_FIRST.compare(latest, routing.layout()) > 0)
                .map(latest -> cache(name, latest));
        return newer.isPresent()
            ? retry(error, 0, () -> run(newer.get()))
            : retry(error, backoff, this::refreshAndRun);
      }
      return CompletableFuture.completedFuture(error)
          .thenComposeAsync(same -> isLayoutAtFault(routing.layout(), error), steps)
          .thenCompose(
              atFault ->
                  atFault
                      ? retry(error, backoff, this::refreshAndRun)
                      : CompletableFuture.failedFuture(error));
    }

    private Layout latest(Layout own, Layout offered) {
      return offered.epoch() > own.epoch() ? offered.revisedBy(own) : own.revisedBy(offered);
    }

    private CompletableFuture<T> retry(
        StatusRuntimeException error, long backoffMillis, Supplier<CompletableFuture<T>> next) {
      firstFailureNanos = failures++ == 0 ? Clock.now() : firstFailureNanos;
      if (Clock.now() - firstFailureNanos > RETRY_TIMEOUT.toNanos()) {
        return CompletableFuture.failedFuture(error);
      }
      return Clock.current()
          .delay(backoffMillis)
          .thenComposeAsync(
              waited -> {
                if (Context.current().isCancelled()) {
                  throw Errors.callerGone();
                }
                return next.get();
              },
              steps);
    }

    /** Whether a failure that does not blame the layout might not recur with a newer one. */
    private CompletableFuture<Boolean> isLayoutAtFault(Layout used, StatusRuntimeException error) {
      // The name may have passed to a collection with other settings, under which the request is
      // valid.
      if (error.getStatus().getCode() == Status.Code.INVALID_ARGUMENT) {
        return refresh(name, steps)
            .handle(
                (fresh, failure) ->
                    failure == null
                        ? fresh.layout().id() != used.id()
                            || !fresh.layout().collection().equals(used.collection())
                        : isNotFound(failure));
      }
      // The shard that is out of reach may have given its records to others since.
      if (error instanceof GroupUnavailableException
          && nodes.view().leader(Topology.METADATA_GROUP).isPresent()) {
        return refresh(name, steps)
            .handle(
                (fresh, failure) ->
                    failure == null
                        && (fresh.layout().id() != used.id()
                            || Layout.OLDEST_FIRST.compare(fresh.layout(), used) > 0));
      }
      return CompletableFuture.completedFuture(false);
    }
  }

  /**
   * For a call that needs no node, and so would not learn that its collection is gone. It completes
   * on {@code steps}.
   */
  public CompletableFuture<?> confirm(Layout layout, Executor steps) {
    return refresh(layout.name(), steps)
        .thenAccept(
            fresh -> {
              if (fresh.layout().id() != layout.id()) {
                throw new StaleLayoutException("the collection has been replaced");
              }
            });
  }

  /** A collection's layout, read afresh. It completes on {@code steps}. */
  public CompletableFuture<Layout> current(String name, Executor steps) {
    return refresh(name, steps).thenApply(RoutingState::layout);
  }

  /**
   * The failure for a long call that finds another collection cached under the name that it began
   * with: NOT_FOUND, unless it is the cache that is behind.
   */
  public <T> CompletableFuture<T> replaced(Layout begun) {
    return lookUp(begun.name())
        .thenApply(
            entry -> {
              throw entry.getLayout().getCollectionId() == begun.id()
                  ? new StaleLayoutException("the cached layout is of another collection")
                  : Errors.noSuchCollection(begun.name());
            });
  }

  /** Reads a collection's entry from the metadata group itself. */
  public CompletableFuture<CatalogEntry> lookUp(String name) {
    return nodes.callMetadata(
        MetadataServiceGrpc.getLookupMethod(), CollectionName.newBuilder().setName(name).build());
  }

  /** The layout that it has, which may be stale. */
  public Optional<Layout> cached(String name) {
    return Optional.ofNullable(cached.get(name)).map(RoutingState::layout);
  }

  public void forget(String name) {
    cached.remove(name);
  }

  private CompletableFuture<RoutingState> refresh(String name, Executor steps) {
    CompletableFuture<Layout> layout =
        Futures.recover(
            Futures.on(steps, lookUp(name)).thenApply(entry -> nodes.layout(entry.getLayout())),
            error -> {
              if (isNotFound(error)) {
                forget(name);
              }
              return error instanceof GroupUnavailableException
                  ? fromDataGroups(name, steps, error)
                  : CompletableFuture.failedFuture(error);
            });
    return layout.thenApply(found -> cache(name, found));
  }

  /**
   * It takes an older layout too, which can do no harm: what has changed since refuses it. A newer
   * one may be known only to a group that has since been lost.
   */
  private RoutingState cache(String name, Layout found) {
    return cached.merge(
        name,
        new RoutingState(found),
        (old, fresh) ->
            Layout.OLDEST_FIRST.compare(old.layout(), found) == 0 ? old : old.successor(found));
  }

  /** Lets queries on healthy shards go on while the metadata group is out of reach. */
  private CompletableFuture<Layout> fromDataGroups(
      String name, Executor steps, StatusRuntimeException metadataError) {
    return Futures.on(steps, nodes.localLayouts(CollectionName.newBuilder().setName(name).build()))
        .thenApply(
            layouts ->
                layouts.stream()
                    .map(nodes::layout)
                    .max(Layout.OLDEST_FIRST)
                    .orElseThrow(() -> metadataError));
  }

  private static boolean isNotFound(Throwable error) {
    return Status.fromThrowable(error).getCode() == Status.Code.NOT_FOUND;
  }
}
