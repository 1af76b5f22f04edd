package io.quadshard.server.hook;

import io.quadshard.cluster.filter.Selection;
import io.quadshard.core.region.Region;

/** A fence of a hook, or a record of its collection of zones. */
sealed interface Zone {
  /** Whether a record passes its conditions, wherever that is. */
  boolean admits(TrackedRecord record);

  /** Whether a record is inside, or within a margin of that. */
  boolean holds(TrackedRecord record, double margin);

  Region region();

  record Fence(ZoneKey key, Selection selection) implements Zone {
    @Override
    public boolean admits(TrackedRecord record) {
      return record.passes(selection.filter());
    }

    @Override
    public boolean holds(TrackedRecord record, double margin) {
      return record.liesIn(selection) || (margin > 0 && record.isNear(selection.region(), margin));
    }

    @Override
    public Region region() {
      return selection.region();
    }
  }

  record Stored(TrackedRecord zone, ActiveHook hook) implements Zone {
    @Override
    public boolean admits(TrackedRecord record) {
      return zone.passes(hook.zoneFilter)
          && !(hook.isOwnZones && zone.id.equals(record.id))
          && (hook.idField.isEmpty() || record.idIn(hook.idField).equals(zone.id));
    }

    @Override
    public boolean holds(TrackedRecord record, double margin) {
      return record.isNear(zone, hook.distance + margin);
    }

    @Override
    public Region region() {
      return zone.widened(hook.distance);
    }
  }
}
