package io.quadshard.server.node;

import io.quadshard.proto.codec.Layout;
import java.util.Map;

/** What a group that this node leads had of a collection a moment ago. */
record Holding(int group, Layout layout, Map<Long, Long> shardSizes, boolean hasDuePivot) {
  long records() {
    return shardSizes.values().stream().mapToLong(Long::longValue).sum();
  }
}
