package io.quadshard.server.state.group;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slice;
import io.quadshard.server.state.idtable.IdTable;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The pivots whose ids are in one slice, and those of them whose records have been deleted. That
 * changes in the same commit as the delete, so no crash can lose the transfer that is then due. A
 * record that only moves leaves its pivot as it is.
 */
final class VacatedPivots {
  private final Slice slice;
  private final IdTable ids;
  private final Set<Key> due = new LinkedHashSet<>();
  private Map<ByteString, List<Key>> byId;

  VacatedPivots(Slice slice, IdTable ids, Layout layout) {
    this.slice = slice;
    this.ids = ids;
    this.byId = pivotsOf(slice, layout);
  }

  private static Map<ByteString, List<Key>> pivotsOf(Slice slice, Layout layout) {
    return layout.map().splits().stream()
        .map(ShardMap.Split::pivot)
        .filter(pivot -> layout.slices().owner(pivot.id(), layout.seed()).id() == slice.id())
        .collect(
            Collectors.groupingBy(VacatedPivots::idOf, LinkedHashMap::new, Collectors.toList()));
  }

  private static ByteString idOf(Key pivot) {
    return ByteString.copyFrom(pivot.id());
  }

  private Stream<Key> all() {
    return byId.values().stream().flatMap(List::stream);
  }

  /**
   * Runs a write that may remove some ids, and marks as due each pivot that loses its record by it.
   * One whose record is put back on its spot stops being due.
   */
  <T> T during(List<ByteString> removals, Supplier<T> write) {
    List<ByteString> stored =
        removals.isEmpty()
            ? List.of()
            : removals.stream().filter(id -> byId.containsKey(id) && ids.has(id)).toList();
    T result = write.get();
    stored.stream()
        .filter(id -> !ids.has(id))
        .forEach(id -> due.addAll(byId.getOrDefault(id, List.of())));
    due.removeIf(ids::contains);
    return result;
  }

  /**
   * Follows a change of the map. A new pivot is due at once if its record has been deleted since it
   * was chosen.
   */
  void follow(Layout next, @Nullable Strips strips) {
    Set<Key> old = all().collect(Collectors.toSet());
    byId = pivotsOf(slice, next);
    due.retainAll(all().collect(Collectors.toSet()));
    all()
        .filter(pivot -> !old.contains(pivot) && pivot.id().length > 0 && !ids.has(idOf(pivot)))
        .forEach(due::add);
    if (strips != null) {
      // If no record could replace it, it stays as a pivot with no record.
      due.remove(strips.from());
    }
  }

  List<StoredKey> due() {
    return due.stream().map(RecordCodec::store).toList();
  }

  /** Those that have no record on their spot. */
  List<StoredKey> vacant() {
    return all().filter(pivot -> !ids.contains(pivot)).map(RecordCodec::store).toList();
  }

  /** Takes those of some due pivots that are this slice's. */
  void restore(List<StoredKey> saved) {
    saved.stream()
        .filter(pivot -> byId.containsKey(pivot.getId()))
        .map(RecordCodec::key)
        .forEach(due::add);
  }
}
