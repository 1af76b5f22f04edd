package io.quadshard.server.state.shard;

import io.quadshard.cluster.codec.Content;
import io.quadshard.core.table.RecordTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A shard's indexes besides that by position: of its shapes, of its declared fields, and of the
 * searches that are being paged. None is stored, and none costs anything until it is used.
 */
final class SecondaryIndexes {
  private final RecordTable table;
  private final long seed;
  private ShapeIndex shapes = ShapeIndex.EMPTY;
  private Map<String, FieldIndex> fields = Map.of();
  private volatile @Nullable PageCache pages;

  /** It starts empty, whatever the table has. */
  SecondaryIndexes(RecordTable table, List<String> indexedFields, long seed) {
    this.table = table;
    this.seed = seed;
    setFields(indexedFields, IntStream::empty);
  }

  /** Indexes these fields and no others. A new index is filled from {@code slots}. */
  void setFields(List<String> names, Supplier<IntStream> slots) {
    Map<String, FieldIndex> next = new LinkedHashMap<>();
    for (String name : names) {
      FieldIndex index = fields.get(name);
      if (index == null) {
        FieldIndex built = new FieldIndex(name, seed, table);
        slots.get().forEach(slot -> built.add(table, slot));
        index = built;
      }
      next.put(name, index);
    }
    fields = next;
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
}
