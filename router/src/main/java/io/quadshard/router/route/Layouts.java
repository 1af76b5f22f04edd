package io.quadshard.router.route;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.map.ShardMap;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.CatalogEntry;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.MetadataServiceGrpc;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.router.link.Nodes;
import io.quadshard.v1.Region;
import io.quadshard.v1.Regions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/** Gives each call the layout of its collection. */
public final class Layouts {
  /**
   * How long a call waits for a transfer's last phases, or for a new collection to be installed.
   */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(20);

  private static final long MAX_PAUSE_MILLIS = 50;

  private final Nodes nodes;
  private final Map<String, View> views = new ConcurrentHashMap<>();

  public Layouts(Nodes nodes) {
    this.nodes = nodes;
  }

  /**
   * Runs an attempt, and again whenever it fails as {@link Errors#notNow} or {@link
   * Errors#outpaced}.
   */
  public <T> T with(String name, Function<View, T> attempt) {
    View view = views.get(name);
    long firstRefusal = 0;
    for (int refusals = 0; ; refusals++) {
      View current = view == null ? refresh(name) : view;
      try {
        return attempt.apply(current);
      } catch (StatusRuntimeException e) {
        if (!Errors.isNotNow(e)
            && !Errors.isOutpaced(e)
            && !wasCheckedAgainstAnother(current, e)
            && !hasMovedOn(current, e)) {
          throw e;
        }
        view = Errors.isOutpaced(e) ? current.outpacedAgain() : null;
        firstRefusal = refusals == 0 ? Timeline.now() : firstRefusal;
        if (Timeline.now() - firstRefusal > PATIENCE_NANOS) {
          throw Errors.unavailable(Errors.describe(e));
        }
        Calls.pause(Math.min(2L * refusals, MAX_PAUSE_MILLIS));
      }
    }
  }

  /** The name may have passed to a collection in another space, where the request is valid. */
  private boolean wasCheckedAgainstAnother(View view, StatusRuntimeException error) {
    try {
      return error.getStatus().getCode() == Status.Code.INVALID_ARGUMENT
          && refresh(view.layout().name()).layout().id() != view.layout().id();
    } catch (StatusRuntimeException e) {
      return e.getStatus().getCode() == Status.Code.NOT_FOUND;
    }
  }

  /** The shard that is out of reach may have given its records to others since. */
  private boolean hasMovedOn(View view, StatusRuntimeException error) {
    try {
      return Errors.isUnavailable(error)
          && nodes.census().leader(Topology.METADATA_GROUP).isPresent()
          && Layout.OLDEST_FIRST.compare(refresh(view.layout().name()).layout(), view.layout()) > 0;
    } catch (StatusRuntimeException e) {
      return false;
    }
  }

  /**
   * Before another attempt at a query that was outpaced, asks the shards where their crossing logs
   * are now. The positions that the last attempt learned are as old as that attempt was long.
   */
  public void refreshPositions(View view, List<ShardMap.Leaf> shards) {
    if (view.outpaced() == 0 || shards.size() < 2) {
      return;
    }
    Region nowhere = Region.newBuilder().setAnyOf(Regions.getDefaultInstance()).build();
    Calls.joinAll(
        shards.stream().filter(shard -> view.refreshed().add(shard.id())).toList(),
        shard ->
            nodes
                .callShard(
                    view.layout(),
                    shard,
                    ShardServiceGrpc.getCountMethod(),
                    ShardQuery.newBuilder()
                        .setScope(view.layout().scope(shard.group()))
                        .setShard(shard.id())
                        .setRegion(nowhere)
                        .build())
                .thenApply(
                    reply ->
                        view.positions()
                            .merge(shard.id(), reply.getReading().getPosition(), Math::max)));
  }

  /** For a call that needs no node, and so would not learn that its collection is gone. */
  public void confirm(View view) {
    if (refresh(view.layout().name()).layout().id() != view.layout().id()) {
      throw Errors.notNow("the collection has been replaced");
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

  private View refresh(String name) {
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
        new View(layout),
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
