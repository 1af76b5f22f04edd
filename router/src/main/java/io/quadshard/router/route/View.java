package io.quadshard.router.route;

import io.quadshard.proto.codec.Layout;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A layout, and the furthest that each shard's crossing log has been seen to reach under it.
 *
 * @param outpaced how often the call in hand has met more crossings than it allowed for
 * @param refreshed once it has, the shards whose positions this attempt has asked for afresh
 */
public record View(Layout layout, Map<Long, Long> positions, int outpaced, Set<Long> refreshed) {
  public View(Layout layout) {
    this(layout, new ConcurrentHashMap<>(), 0, Set.of());
  }

  View outpacedAgain() {
    return new View(layout, positions, outpaced + 1, new HashSet<>());
  }
}
