package io.quadshard.server.leader;

import io.quadshard.cluster.model.Layout;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Recent statistics of one collection in a group that this node leads.
 *
 * @param sweepDueMillis when the next record expires, or the journal is due to be trimmed
 * @param journalSinceMillis the time of the journal's oldest edits, if it has any
 */
public record CollectionStats(
    int group,
    Layout layout,
    Map<Long, Long> shardSizes,
    boolean hasDuePivot,
    long outboxBytes,
    long sweepDueMillis,
    OptionalLong journalSinceMillis) {

  static CollectionStats of(int group, CollectionState collection) {
    IdTable ids = collection.ids();
    return new CollectionStats(
        group,
        collection.layout(),
        collection.shardSizes(),
        collection.hasDuePivot(),
        ids.outbox().bytes(),
        Math.min(ids.earliestExpiry(), ids.journal().forgetDueMillis()),
        ids.journal().oldestMillis());
  }

  long records() {
    return shardSizes.values().stream().mapToLong(Long::longValue).sum();
  }
}
