package io.quadshard.server.node;

import io.quadshard.proto.codec.Layout;
import io.quadshard.server.group.Hosted;
import io.quadshard.server.idtable.IdTable;
import java.util.Map;
import java.util.OptionalLong;

/**
 * What a group that this node leads had of a collection a moment ago.
 *
 * @param sweepDueMillis when a record expires, or the journal has much to forget
 * @param journalSinceMillis the time of the journal's oldest edits, if it has any
 */
record Holding(
    int group,
    Layout layout,
    Map<Long, Long> shardSizes,
    boolean hasDuePivot,
    long outboxBytes,
    long sweepDueMillis,
    OptionalLong journalSinceMillis) {

  static Holding of(int group, Hosted hosted) {
    IdTable ids = hosted.ids();
    return new Holding(
        group,
        hosted.layout(),
        hosted.shardSizes(),
        hosted.hasDuePivot(),
        ids.outbox().bytes(),
        Math.min(ids.earliestExpiry(), ids.journal().forgetDueMillis()),
        ids.journal().oldestMillis());
  }

  long records() {
    return shardSizes.values().stream().mapToLong(Long::longValue).sum();
  }
}
