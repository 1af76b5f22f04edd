package io.quadshard.server.state.group;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.MapTransition;
import io.quadshard.core.map.ShardMap;
import io.quadshard.server.state.idtable.IdTable;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The set of pivots whose ids are in this slice and that have lost their records. It changes in the
 * same commit as the write itself, so no crash can lose the transfer that is then due.
 */
final class VacatedPivots {
  private final DataStateMachine.Identity identity;
  private final IdTable ids;
  private final Set<Key> due = new LinkedHashSet<>();
  private List<Key> watched;

  VacatedPivots(DataStateMachine.Identity identity, IdTable ids, ShardMap map) {
    this.identity = identity;
    this.ids = ids;
    this.watched = pivotsOfSlice(identity, map);
  }

  private static List<Key> pivotsOfSlice(DataStateMachine.Identity identity, ShardMap map) {
    return map.splits().stream()
        .map(ShardMap.Split::pivot)
        .filter(pivot -> Topology.groupOf(pivot.id(), identity.dataGroups()) == identity.group())
        .toList();
  }

  /**
   * Runs a write, and marks as due each pivot that loses its record by it. A pivot that never had a
   * record does not become due, and one that gets its record back stops being due.
   */
  <T> T during(Supplier<T> write) {
    List<Key> stored = watched.stream().filter(ids::contains).toList();
    T result = write.get();
    due.addAll(stored);
    due.removeIf(ids::contains);
    return result;
  }

  /**
   * Follows a change of the map. A new pivot is due at once if its record has moved since it was
   * chosen.
   */
  void follow(MapTransition change) {
    Set<Key> old = new HashSet<>(watched);
    watched = pivotsOfSlice(identity, change.after());
    due.retainAll(new HashSet<>(watched));
    watched.stream()
        .filter(pivot -> !old.contains(pivot) && !ids.contains(pivot))
        .forEach(due::add);
    Strips strips = change.strips();
    if (strips != null) {
      // If no record could replace it, it stays as a pivot with no record.
      due.remove(strips.from());
    }
  }

  List<StoredKey> due() {
    return due.stream().map(RecordCodec::store).toList();
  }

  List<StoredKey> vacant() {
    return watched.stream().filter(pivot -> !ids.contains(pivot)).map(RecordCodec::store).toList();
  }

  void restore(List<StoredKey> saved) {
    saved.forEach(pivot -> due.add(RecordCodec.key(pivot)));
  }
}
