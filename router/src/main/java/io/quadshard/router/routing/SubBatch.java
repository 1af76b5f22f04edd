package io.quadshard.router.routing;

import com.google.protobuf.ByteString;
import io.quadshard.core.map.Slice;
import io.quadshard.core.map.Slices;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/**
 * A part of a batch, for one family of the id table and small enough for one log entry.
 *
 * @param wave how many earlier parts of the batch are for the same family
 * @param indexes the items' positions in the batch, ascending
 */
public record SubBatch(int family, int wave, List<Integer> indexes) {
  private static final int MAX_BYTES = 512 << 10;
  private static final int ITEM_OVERHEAD_BYTES = 8;

  /** Cuts a batch the same way on every router, so that a retry's parts match the first ones. */
  public static <T> List<SubBatch> cut(
      List<T> items, Function<T, ByteString> id, ToIntFunction<T> bytes, int families) {
    List<SubBatch> subBatches = new ArrayList<>();
    Map<Integer, SubBatch> open = new HashMap<>();
    int[] openBytes = new int[families + 1];
    for (int i = 0; i < items.size(); i++) {
      int family = Slices.familyOf(id.apply(items.get(i)).toByteArray(), families);
      SubBatch subBatch = open.get(family);
      if (subBatch == null || openBytes[family] >= MAX_BYTES) {
        subBatch =
            new SubBatch(family, subBatch == null ? 0 : subBatch.wave + 1, new ArrayList<>());
        subBatches.add(subBatch);
        open.put(family, subBatch);
        openBytes[family] = 0;
      }
      subBatch.indexes.add(i);
      openBytes[family] += ITEM_OVERHEAD_BYTES + bytes.applyAsInt(items.get(i));
    }
    return subBatches;
  }

  /** Those of its items whose ids lie in a range of its family. */
  public SubBatch within(Slice range, List<ByteString> ids, long seed) {
    return range.isWholeFamily()
        ? this
        : new SubBatch(
            family,
            wave,
            indexes.stream()
                .filter(index -> range.holds(ids.get(index).toByteArray(), seed))
                .toList());
  }

  public <T> List<T> of(List<T> items) {
    return indexes.stream().map(items::get).toList();
  }

  /** The versions that a request names by id, keyed by the indexes of those ids in this part. */
  public Map<Integer, Long> byPlace(List<ByteString> ids, Map<String, Long> versions) {
    Map<Integer, Long> placed = new HashMap<>();
    for (int place = 0; !versions.isEmpty() && place < indexes.size(); place++) {
      Long version = versions.get(ids.get(indexes.get(place)).toStringUtf8());
      if (version != null) {
        placed.put(place, version);
      }
    }
    return placed;
  }
}
