package io.quadshard.router.watch;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.Expiries;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WatchRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A validated fence of a watch. Its ordinal is its index among the watch's fences, sorted by name.
 */
record Fence(String name, int ordinal, Selection selection) {
  /** Checks a watch's fences, and gives them by ordinal. */
  static List<Fence> of(WatchRequest request, Space space) {
    int count = request.getFencesCount();
    if (count == 0 || count > Limits.FENCES) {
      throw BadInput.of("fences", "a list of " + count, "a watch needs 1 to " + Limits.FENCES);
    }
    Map<String, Fence> byName = new TreeMap<>();
    for (io.quadshard.v1.Fence fence : request.getFencesList()) {
      String field = "fences[" + byName.size() + "]";
      try {
        RecordRules.checkLength("name", fence.getName(), Limits.FENCE_NAME_BYTES);
        Fence checked =
            new Fence(
                fence.getName(),
                0,
                Selection.of(fence.hasRegion(), fence.getRegion(), fence.getWhereList(), space));
        if (byName.put(fence.getName(), checked) != null) {
          throw BadInput.of(
              "name", BadInput.quote(fence.getName()), "an earlier fence has that name");
        }
      } catch (StatusRuntimeException e) {
        throw BadInput.under(field, e);
      }
    }
    List<Fence> ordered = new ArrayList<>(count);
    byName
        .values()
        .forEach(fence -> ordered.add(new Fence(fence.name, ordered.size(), fence.selection)));
    return ordered;
  }

  Region region() {
    return selection.region();
  }

  /**
   * Whether there is a record, and it is inside. One that had expired by {@code since} never is.
   */
  boolean contains(@Nullable LooseRecord record, long since) {
    return record != null
        && !Expiries.isPast(record.stored().getExpiry(), since)
        && record.isIn(selection, Effort.UNMETERED);
  }

  /** The kind of event that an edit causes for this fence; unspecified if none. */
  FenceEvent.Kind classify(@Nullable LooseRecord before, @Nullable LooseRecord after, long since) {
    boolean was = contains(before, since);
    if (contains(after, since)) {
      return was ? FenceEvent.Kind.KIND_MOVE : FenceEvent.Kind.KIND_ENTER;
    }
    return was ? FenceEvent.Kind.KIND_EXIT : FenceEvent.Kind.KIND_UNSPECIFIED;
  }
}
