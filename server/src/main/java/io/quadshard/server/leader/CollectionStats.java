package io.quadshard.server.leader;

import io.quadshard.cluster.model.Layout;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.SliceState;
import io.quadshard.server.state.idtable.IdTable;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Recent statistics of one collection in a group that this node leads.
 *
 * @param slices the ids of its slices in this group
 * @param sweepDueMillis when the next record expires, or the journal is due to be trimmed
 * @param journalSinceMillis the time of the journal's oldest edits, if it has any
 */
public record CollectionStats(
    int group,
    Layout layout,
    Map<Long, Long> shardSizes,
    boolean hasDuePivot,
    List<Integer> slices,
    long sweepDueMillis,
    OptionalLong journalSinceMillis) {

  static CollectionStats of(int group, CollectionState collection) {
    List<IdTable> tables = collection.slices().stream().map(SliceState::ids).toList();
    return new CollectionStats(
        group,
        collection.layout(),
        collection.shardSizes(),
        collection.hasDuePivot(),
        collection.slices().stream().map(slice -> slice.slice().id()).toList(),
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
