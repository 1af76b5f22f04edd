package io.quadshard.router.routing;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Topology;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/**
 * A part of a batch, for one slice of the id table and small enough for one log entry.
 *
 * @param wave how many earlier parts of the batch are for the same group
 * @param indexes the items' positions in the batch, ascending
 */
public record SubBatch(int group, int wave, List<Integer> indexes) {
  private static final int MAX_BYTES = 512 << 10;
  private static final int ITEM_OVERHEAD_BYTES = 8;

  /** Cuts a batch the same way on every router, so that a retry's parts match the first ones. */
  public static <T> List<SubBatch> cut(
      List<T> items, Function<T, ByteString> id, ToIntFunction<T> bytes, int dataGroups) {
    List<SubBatch> subBatches = new ArrayList<>();
    Map<Integer, SubBatch> open = new HashMap<>();
    int[] openBytes = new int[dataGroups + 1];
    for (int i = 0; i < items.size(); i++) {
      int group = Topology.groupOf(id.apply(items.get(i)).toByteArray(), dataGroups);
      SubBatch subBatch = open.get(group);
      if (subBatch == null || openBytes[group] >= MAX_BYTES) {
        subBatch = new SubBatch(group, subBatch == null ? 0 : subBatch.wave + 1, new ArrayList<>());
        subBatches.add(subBatch);
        open.put(group, subBatch);
        openBytes[group] = 0;
      }
      subBatch.indexes.add(i);
      openBytes[group] += ITEM_OVERHEAD_BYTES + bytes.applyAsInt(items.get(i));
    }
    return subBatches;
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
