package io.quadshard.router.watch;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.LooseRecord;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.core.region.Relation;
import io.quadshard.core.region.Segment;
import io.quadshard.core.table.Expiries;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.Record;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A validated fence of a watch. Its ordinal is its index among the watch's fences, sorted by name.
 *
 * @param zone the record that it was made of, if any
 */
public record Fence(String name, int ordinal, Selection selection, @Nullable Record zone) {
  /** Checks the fences of a watch or a hook, and gives them by ordinal. */
  public static List<Fence> of(List<io.quadshard.v1.Fence> fences, Space space) {
    if (fences.isEmpty() || fences.size() > Limits.FENCES) {
      throw BadInput.of(
          "fences",
          "a list of " + fences.size(),
          "there must be 1 to " + Limits.FENCES + ", or else zones");
    }
    Map<String, Fence> byName = new TreeMap<>();
    for (io.quadshard.v1.Fence fence : fences) {
      String field = "fences[" + byName.size() + "]";
      try {
        RecordRules.checkLength("name", fence.getName(), Limits.FENCE_NAME_BYTES);
        Fence checked =
            new Fence(
                fence.getName(),
                0,
                Selection.of(fence.hasRegion(), fence.getRegion(), fence.getWhereList(), space),
                null);
        if (byName.put(fence.getName(), checked) != null) {
          throw BadInput.of(
              "name", BadInput.quote(fence.getName()), "an earlier fence has that name");
        }
      } catch (StatusRuntimeException e) {
        throw BadInput.under(field, e);
      }
    }
    return numbered(byName.values().stream());
  }

  /** A fence for each zone, by ordinal. */
  static List<Fence> ofZones(List<StoredRecord> zones, double distance, Space space) {
    Filter any = Filter.of("where", List.of());
    return numbered(
        zones.stream()
            .map(
                zone -> {
                  Region region =
                      Content.hasShape(zone.getFields())
                          ? Region.corridor(ShapeCodec.read(zone.getFields(), space), distance)
                          : Region.circle(space, zone.getX(), zone.getY(), distance);
                  return new Fence(
                      zone.getId().toStringUtf8(),
                      0,
                      new Selection(region, Relation.MEETS, region, any),
                      RecordCodec.publish(RecordCodec.withoutShape(zone)));
                })
            .sorted(Comparator.comparing(Fence::name)));
  }

  private static List<Fence> numbered(Stream<Fence> byName) {
    List<Fence> ordered = new ArrayList<>();
    byName.forEachOrdered(
        fence -> ordered.add(new Fence(fence.name, ordered.size(), fence.selection, fence.zone)));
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

  /**
   * The kind of event that an edit causes for this fence; unspecified if none. {@code path} is null
   * unless a CROSS is wanted.
   */
  FenceEvent.Kind classify(
      @Nullable LooseRecord before,
      @Nullable LooseRecord after,
      @Nullable Segment path,
      long since) {
    boolean was = contains(before, since);
    if (contains(after, since)) {
      return was ? FenceEvent.Kind.KIND_MOVE : FenceEvent.Kind.KIND_ENTER;
    }
    if (was) {
      return FenceEvent.Kind.KIND_EXIT;
    }
    return path != null && after != null && after.passes(selection) && path.crosses(region())
        ? FenceEvent.Kind.KIND_CROSS
        : FenceEvent.Kind.KIND_UNSPECIFIED;
  }

  FenceEvent event(FenceEvent.Kind kind, FenceEvent.Cause cause, Record record, long timeMillis) {
    FenceEvent.Builder event =
        FenceEvent.newBuilder()
            .setFence(name)
            .setKind(kind)
            .setCause(cause)
            .setRecord(record)
            .setTime(TimeCodec.ofMillis(timeMillis));
    return (zone == null ? event : event.setZone(zone)).build();
  }
}
