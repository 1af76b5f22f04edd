package io.quadshard.router.routing;

import io.quadshard.cluster.model.Layout;
import io.quadshard.core.map.Reach;
import io.quadshard.core.map.ShardMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The routing state of one attempt at a call: a collection's layout, and its shards' crossing
 * positions.
 *
 * @param positions by shard, the furthest that its crossing log has been seen to reach under this
 *     layout. All calls share it.
 * @param installedReach a reach that every group is known to have. All calls share it.
 * @param truncations how often this call has met more crossings than it allowed for
 */
public record RoutingState(
    Layout layout,
    Map<Long, Long> positions,
    AtomicReference<Reach> installedReach,
    int truncations) {
  public RoutingState(Layout layout) {
    this(layout, new ConcurrentHashMap<>(), new AtomicReference<>(Reach.NONE), 0);
  }

  /**
   * The state for another layout, which keeps the positions of the shards that are the same in
   * both.
   */
  RoutingState successor(Layout next) {
    RoutingState state = new RoutingState(next);
    if (next.id() == layout.id()) {
      state.installedReach.set(installedReach.get());
    }
    for (ShardMap.Leaf shard : next.map().shards()) {
      Long position = positions.get(shard.id());
      if (position != null
          && next.id() == layout.id()
          && next.epochOf(shard.id()) == layout.epochOf(shard.id())) {
        state.positions.put(shard.id(), position);
      }
    }
    return state;
  }

  RoutingState afterTruncation() {
    return new RoutingState(layout, positions, installedReach, truncations + 1);
  }
}
