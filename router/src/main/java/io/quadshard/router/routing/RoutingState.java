package io.quadshard.router.routing;

import io.quadshard.cluster.model.Layout;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A layout, and the furthest that each shard's crossing log has been seen to reach under it.
 *
 * @param truncations how often the call in hand has met more crossings than it allowed for
 * @param refreshed once it has, the shards whose positions this attempt has asked for afresh
 */
public record RoutingState(
    Layout layout, Map<Long, Long> positions, int truncations, Set<Long> refreshed) {
  public RoutingState(Layout layout) {
    this(layout, new ConcurrentHashMap<>(), 0, Set.of());
  }

  RoutingState afterTruncation() {
    return new RoutingState(layout, positions, truncations + 1, new HashSet<>());
  }
}
