package io.quadshard.router.route;

import io.quadshard.proto.codec.Layout;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A layout, and the furthest that each shard's crossing log has been seen to reach under it. */
public record View(Layout layout, Map<Long, Long> positions) {
  public View(Layout layout) {
    this(layout, new ConcurrentHashMap<>());
  }
}
