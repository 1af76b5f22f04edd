package io.quadshard.server.state.shard;

import io.quadshard.cluster.codec.Content;
import io.quadshard.core.table.RecordTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A shard's indexes besides that by position: of its shapes, of its declared fields, and of the
 * searches that are being paged. None is stored, and none costs anything until it is used.
 */
final class SecondaryIndexes {
  // One step of filling an index, which takes a few milliseconds.
  private static final int FILL_RECORDS = 16_384;
  private static final int FILL_BYTES = 2 << 20;

  private final RecordTable table;
  private final long seed;
  private ShapeIndex shapes = ShapeIndex.EMPTY;
  private Map<String, FieldIndex> fields = Map.of();
  private volatile @Nullable PageCache pages;

  /** The table must be empty. */
  SecondaryIndexes(RecordTable table, List<String> indexedFields, long seed) {
    this.table = table;
    this.seed = seed;
    setFields(indexedFields);
  }

  /** Indexes these fields and no others. A new index must then be filled. */
  void setFields(List<String> names) {
    Map<String, FieldIndex> next = new LinkedHashMap<>();
    names.forEach(
        name ->
            next.put(
                name,
                Objects.requireNonNullElseGet(
                    fields.get(name), () -> new FieldIndex(name, seed, table))));
    fields = next;
  }

  /** Fills the first index that is not whole by a step, and returns whether there was one. */
  boolean fillStep() {
    Optional<FieldIndex> unfilled =
        fields.values().stream().filter(index -> !index.isWhole()).findFirst();
    // Large records take longer to read.
    long recordBytes = 1 + table.contentBytes() / Math.max(1, table.size());
    unfilled.ifPresent(
        index ->
            index.fill(table, (int) Math.max(1, Math.min(FILL_RECORDS, FILL_BYTES / recordBytes))));
    return unfilled.isPresent();
  }

  List<String> fieldNames() {
    return List.copyOf(fields.keySet());
  }

  /** Call it once a record is inserted or changed. */
  void add(int slot, boolean isShape) {
    if (isShape) {
      shapes = shapes.with(table, slot);
    }
    if (!fields.isEmpty()) {
      fields.values().forEach(index -> index.add(table, slot));
    }
    PageCache cache = pages;
    if (cache != null && !cache.noteChange(slot, table.size())) {
      pages = null;
    }
  }

  void add(int slot) {
    add(slot, table.fieldsPass(slot, Content.HAS_SHAPE));
  }

  /** Call it before a record is changed or removed. */
  void remove(int slot) {
    shapes = shapes.without(table, slot);
    if (!fields.isEmpty()) {
      fields.values().forEach(index -> index.remove(slot));
    }
  }

  ShapeIndex shapes() {
    return shapes;
  }

  List<FieldIndex> fields() {
    return fields.isEmpty() ? List.of() : List.copyOf(fields.values());
  }

  /** The cache as a query of this instant must use it. Safe under the read lock. */
  synchronized PageCache.Access pages() {
    PageCache cache = Objects.requireNonNullElseGet(pages, PageCache::new);
    pages = cache;
    return cache.access();
  }

  /** Throws unless the index of shapes has each of the table's, and no other. */
  void checkInvariants() {
    List<ShapeIndex.Entry> entries =
        table
            .slots()
            .filter(slot -> table.fieldsPass(slot, Content.HAS_SHAPE))
            .mapToObj(slot -> shapes.entry(table, slot))
            .toList();
    if (entries.size() != shapes.size()) {
      throw new IllegalStateException(
          "a shard has " + entries.size() + " shapes, and its index " + shapes.size());
    }
  }
}
