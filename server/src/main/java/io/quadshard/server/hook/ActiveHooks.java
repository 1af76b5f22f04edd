package io.quadshard.server.hook;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.RegionIndex;
import io.quadshard.v1.FenceEvent.Kind;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The hooks of one evaluation, and the search for the zones that a record may be in. */
final class ActiveHooks {
  private record IndexedFence(ActiveHook hook, Zone.Fence fence) {}

  private final Map<Long, ActiveHook> byId = new TreeMap<>();
  private final TrackedRecords zones;
  private final RegionIndex<IndexedFence> fences =
      new RegionIndex<>(indexed -> indexed.fence.region(), indexed -> !indexed.hook.isRetired);

  /** Those that have a collection of zones. */
  private final List<ActiveHook> withZones = new ArrayList<>();

  /** Those that tell of records outside their fences, and so test every edit. */
  private final List<ActiveHook> unbounded = new ArrayList<>();

  /** How many hooks expire at each time. */
  private final NavigableMap<Long, Integer> expiries = new TreeMap<>();

  private int wantingCross;

  ActiveHooks(TrackedRecords zones) {
    this.zones = zones;
  }

  Collection<ActiveHook> all() {
    return byId.values();
  }

  ActiveHook get(long id) {
    return requireNonNull(byId.get(id));
  }

  long nextExpiry(long afterMillis) {
    return Objects.requireNonNullElse(expiries.higherKey(afterMillis), Long.MAX_VALUE);
  }

  boolean anyWantsCross() {
    return wantingCross > 0;
  }

  /** Returns whether the hook is new. */
  boolean put(ActiveHook hook) {
    boolean isNew = !byId.containsKey(hook.id);
    remove(hook.id);
    byId.put(hook.id, hook);
    expiries.merge(hook.expiry, 1, Integer::sum);
    wantingCross += hook.wants(Kind.KIND_CROSS) ? 1 : 0;
    if (hook.wants(Kind.KIND_OUTSIDE) || hook.wants(Kind.KIND_REMOVE)) {
      unbounded.add(hook);
    }
    if (hook.fences.isEmpty()) {
      withZones.add(hook);
    } else {
      fences.addAll(
          hook.fences.values().stream().map(fence -> new IndexedFence(hook, fence)).toList());
    }
    return isNew;
  }

  void remove(long id) {
    ActiveHook old = byId.remove(id);
    if (old != null) {
      old.isRetired = true;
      expiries.computeIfPresent(old.expiry, (time, count) -> count == 1 ? null : count - 1);
      wantingCross -= old.wants(Kind.KIND_CROSS) ? 1 : 0;
      withZones.remove(old);
      unbounded.remove(old);
      fences.lost(old.fences.size());
    }
  }

  /** Null if the hook has no such zone now. */
  @Nullable Zone zone(ActiveHook hook, ByteString id) {
    TrackedRecord stored = zones.get(id);
    return stored != null ? new Zone.Stored(stored, hook) : hook.fences.get(id);
  }

  /**
   * Gives every zone of every hook that may hold a record somewhere in a cell. It may repeat one.
   */
  void zonesNear(TrackedRecord record, Cell cell, Consumer<ZoneKey> sink) {
    if (withZones.isEmpty()) {
      fences.near(cell, indexed -> sink.accept(indexed.fence.key()));
    }
    for (ActiveHook hook : withZones) {
      zonesNear(hook, record, cell, sink);
    }
  }

  /** Gives the fences that tell of a record's edit, however far away that is. */
  void fencesAnywhere(TrackedRecord record, Consumer<ZoneKey> sink) {
    for (ActiveHook hook : unbounded) {
      if (hook.wants(record.isGone ? Kind.KIND_REMOVE : Kind.KIND_OUTSIDE)) {
        hook.fences.values().forEach(fence -> sink.accept(fence.key()));
      }
    }
  }

  /** The same as the search above, for one hook that has a collection of zones. */
  void zonesNear(ActiveHook hook, TrackedRecord record, Cell cell, Consumer<ZoneKey> sink) {
    if (!record.passes(hook.filter)) {
      return;
    }
    if (hook.idField.isEmpty()) {
      zones.near(cell, hook.distance, zone -> sink.accept(new ZoneKey(hook.id, zone.id)));
    } else {
      sink.accept(new ZoneKey(hook.id, record.idIn(hook.idField)));
    }
  }
}
