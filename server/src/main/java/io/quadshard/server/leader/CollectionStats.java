package io.quadshard.server.leader;

import io.quadshard.cluster.model.Layout;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.stream.Collectors;

/**
 * Recent statistics of one collection in a group that this node leads.
 *
 * @param outboxBytes by slice
 * @param sweepDueMillis when the next record expires, or the journal is due to be trimmed
 * @param journalSinceMillis the time of the journal's oldest edits, if it has any
 */
public record CollectionStats(
    int group,
    Layout layout,
    Map<Long, Long> shardSizes,
    boolean hasDuePivot,
    Map<Integer, Long> outboxBytes,
    long sweepDueMillis,
    OptionalLong journalSinceMillis) {

  static CollectionStats of(int group, CollectionState collection) {
    List<IdTable> tables = collection.slices().stream().map(SliceState::ids).toList();
    return new CollectionStats(
        group,
        collection.layout(),
        collection.shardSizes(),
        collection.hasDuePivot(),
        collection.slices().stream()
            .collect(
                Collectors.toMap(
                    slice -> slice.slice().id(), slice -> slice.ids().outbox().bytes())),
        tables.stream()
            .mapToLong(ids -> Math.min(ids.earliestExpiry(), ids.journal().forgetDueMillis()))
            .min()
            .orElse(Long.MAX_VALUE),
        tables.stream().flatMapToLong(ids -> ids.journal().oldestMillis().stream()).max());
  }

  long records() {
    return shardSizes.values().stream().mapToLong(Long::longValue).sum();
  }
}
