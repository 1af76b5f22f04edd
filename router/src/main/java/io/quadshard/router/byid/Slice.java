package io.quadshard.router.byid;

import com.google.protobuf.ByteString;
import io.grpc.MethodDescriptor;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.Layout;
import io.quadshard.router.link.Nodes;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.ToIntFunction;

/**
 * Part of a batch, for one group of the id table and small enough for one log entry.
 *
 * @param wave how many earlier slices of the batch are for the same group
 * @param indexes the items' places in the batch, ascending
 */
record Slice(int group, int wave, List<Integer> indexes) {
  private static final int MAX_BYTES = 512 << 10;
  private static final int ITEM_OVERHEAD_BYTES = 8;

  /** Cuts a batch the same way on every router, so that a retry's slices match the first ones. */
  static <T> List<Slice> cut(
      List<T> items, Function<T, ByteString> id, ToIntFunction<T> bytes, int dataGroups) {
    List<Slice> slices = new ArrayList<>();
    Map<Integer, Slice> open = new HashMap<>();
    int[] openBytes = new int[dataGroups + 1];
    for (int i = 0; i < items.size(); i++) {
      int group = Topology.groupOf(id.apply(items.get(i)).toByteArray(), dataGroups);
      Slice slice = open.get(group);
      if (slice == null || openBytes[group] >= MAX_BYTES) {
        slice = new Slice(group, slice == null ? 0 : slice.wave + 1, new ArrayList<>());
        slices.add(slice);
        open.put(group, slice);
        openBytes[group] = 0;
      }
      slice.indexes.add(i);
      openBytes[group] += ITEM_OVERHEAD_BYTES + bytes.applyAsInt(items.get(i));
    }
    return slices;
  }

  <T> List<T> of(List<T> items) {
    return indexes.stream().map(items::get).toList();
  }

  /** The versions that a request names by id, by the places of those ids in this slice. */
  Map<Integer, Long> byPlace(List<ByteString> ids, Map<String, Long> versions) {
    Map<Integer, Long> placed = new HashMap<>();
    for (int place = 0; !versions.isEmpty() && place < indexes.size(); place++) {
      Long version = versions.get(ids.get(indexes.get(place)).toStringUtf8());
      if (version != null) {
        placed.put(place, version);
      }
    }
    return placed;
  }

  <Q, R> CompletableFuture<R> call(
      Nodes nodes, Layout layout, MethodDescriptor<Q, R> method, Q request) {
    return nodes.callSlice(layout, group, method, request);
  }
}
