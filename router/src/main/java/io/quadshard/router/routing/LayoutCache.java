package io.quadshard.router.routing;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.MetadataServiceGrpc;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.core.map.ShardMap;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Gives each call the layout of its collection. */
public final class LayoutCache {
  /**
   * How long a call waits for a transfer's last phases, or for a new collection to be installed.
   */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(20);

  private static final long MAX_PAUSE_MILLIS = 50;

  private final NodeClient nodes;
  private final Map<String, RoutingState> views = new ConcurrentHashMap<>();

  public LayoutCache(NodeClient nodes) {
    this.nodes = nodes;
  }

  /**
   * Runs an attempt, and again whenever it fails as {@link Errors#retryWithNewLayout} or {@link
   * Errors#crossingLogTruncated}.
   */
  public <T> T with(String name, Function<RoutingState, T> attempt) {
    RoutingState routing = views.get(name);
    long firstRefusal = 0;
    for (int refusals = 0; ; refusals++) {
      RoutingState current = routing == null ? refresh(name) : routing;
      try {
        return attempt.apply(current);
      } catch (StatusRuntimeException e) {
        if (!Errors.needsNewLayout(e)
            && !Errors.isCrossingLogTruncated(e)
            && !wasCheckedAgainstAnother(current, e)
            && !hasMovedOn(current, e)) {
          throw e;
        }
        routing = Errors.isCrossingLogTruncated(e) ? current.afterTruncation() : null;
        firstRefusal = refusals == 0 ? Clock.now() : firstRefusal;
        if (Clock.now() - firstRefusal > PATIENCE_NANOS) {
          throw Errors.unavailable(Errors.describe(e));
        }
        Calls.pause(Math.min(2L * refusals, MAX_PAUSE_MILLIS));
      }
    }
  }

  /** The name may have passed to a collection in another space, where the request is valid. */
  private boolean wasCheckedAgainstAnother(RoutingState routing, StatusRuntimeException error) {
    try {
      return error.getStatus().getCode() == Status.Code.INVALID_ARGUMENT
          && refresh(routing.layout().name()).layout().id() != routing.layout().id();
    } catch (StatusRuntimeException e) {
      return e.getStatus().getCode() == Status.Code.NOT_FOUND;
    }
  }

  /** The shard that is out of reach may have given its records to others since. */
  private boolean hasMovedOn(RoutingState routing, StatusRuntimeException error) {
    try {
      return Errors.isUnavailable(error)
          && nodes.view().leader(Topology.METADATA_GROUP).isPresent()
          && Layout.OLDEST_FIRST.compare(
                  refresh(routing.layout().name()).layout(), routing.layout())
              > 0;
    } catch (StatusRuntimeException e) {
      return false;
    }
  }

  /**
   * Before another attempt at a query that was outpaced, asks the shards where their crossing logs
   * are now. The positions that the last attempt learned are as old as that attempt was long.
   */
  public void refreshPositions(RoutingState routing, List<ShardMap.Leaf> shards) {
    if (routing.truncations() == 0 || shards.size() < 2) {
      return;
    }
    Region nowhere = Region.newBuilder().setAnyOf(Regions.getDefaultInstance()).build();
    Calls.joinAll(
        shards.stream().filter(shard -> routing.refreshed().add(shard.id())).toList(),
        shard ->
            nodes
                .callShard(
                    routing.layout(),
                    shard,
                    ShardServiceGrpc.getCountMethod(),
                    ShardQuery.newBuilder()
                        .setScope(routing.layout().scope(shard.group()))
                        .setShard(shard.id())
                        .setRegion(nowhere)
                        .build())
                .thenApply(
                    reply ->
                        routing
                            .positions()
                            .merge(shard.id(), reply.getReadPosition().getPosition(), Math::max)));
  }

  /** For a call that needs no node, and so would not learn that its collection is gone. */
  public void confirm(RoutingState routing) {
    if (refresh(routing.layout().name()).layout().id() != routing.layout().id()) {
      throw Errors.retryWithNewLayout("the collection has been replaced");
    }
  }

  /** Reads a collection's entry from the metadata group itself. */
  public CatalogEntry lookUp(String name) {
    return nodes.askMetadata(
        MetadataServiceGrpc.getLookupMethod(), CollectionName.newBuilder().setName(name).build());
  }

  public void forget(String name) {
    views.remove(name);
  }

  private RoutingState refresh(String name) {
    Layout layout;
    try {
      layout = Layout.of(lookUp(name).getLayout());
    } catch (StatusRuntimeException e) {
      if (e.getStatus().getCode() == Status.Code.NOT_FOUND) {
        forget(name);
      }
      layout =
          (Errors.isUnavailable(e) ? fromDataGroups(name) : Optional.<Layout>empty())
              .orElseThrow(() -> e);
    }
    // An equal layout keeps its positions. An older one cannot do harm: shards refuse its epoch.
    return views.merge(
        name,
        new RoutingState(layout),
        (old, fresh) ->
            Layout.OLDEST_FIRST.compare(old.layout(), fresh.layout()) == 0 ? old : fresh);
  }

  /** Lets queries on healthy shards go on while the metadata group is out of reach. */
  private Optional<Layout> fromDataGroups(String name) {
    return nodes.localLayouts(CollectionName.newBuilder().setName(name).build()).stream()
        .map(Layout::of)
        .max(Layout.OLDEST_FIRST);
  }
}
