package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** The definition of a hook that is in force, parsed. Times are in milliseconds. */
final class ActiveHook {
  final long id;
  final Filter filter;
  final Map<ByteString, Zone.Fence> fences = new LinkedHashMap<>();
  final Filter zoneFilter;
  final double distance;
  final String idField;

  /** Its zones are the records that it follows. */
  final boolean isOwnZones;

  final double margin;
  final long dwell;
  final long enterAfter;
  final long exitAfter;
  final boolean skipsExisting;
  final long expiry;

  /** Its events have their records' shapes. */
  final boolean keepsShapes;

  private final Set<Kind> kinds = EnumSet.of(Kind.KIND_GAP);

  /** It has been deleted, or has a later definition. */
  boolean isRetired;

  ActiveHook(StoredHook stored, Space space) {
    Hook hook = stored.getHook();
    id = stored.getId();
    filter = Filter.of("where", hook.getWhereList());
    hook.getFencesList()
        .forEach(
            fence ->
                fences.put(
                    fence.getNameBytes(),
                    new Zone.Fence(
                        new ZoneKey(id, fence.getNameBytes()),
                        Selection.of(
                            fence.hasRegion(), fence.getRegion(), fence.getWhereList(), space))));
    zoneFilter = Filter.of("where", hook.getZones().getWhereList());
    distance = hook.getZones().getDistance();
    idField = hook.getZones().getIdField();
    isOwnZones = stored.getZonesId() == stored.getCollectionId();
    margin = hook.getMargin();
    dwell = TimeCodec.millis(hook.getDwell());
    enterAfter = TimeCodec.millis(hook.getEnterAfter());
    exitAfter = TimeCodec.millis(hook.getExitAfter());
    skipsExisting = hook.getSkipExisting();
    expiry = hook.hasExpireTime() ? TimeCodec.millis(hook.getExpireTime()) : Long.MAX_VALUE;
    keepsShapes = hook.hasTile38();
    kinds.addAll(hook.getKindsList());
  }

  boolean wants(Kind kind) {
    return kinds.contains(kind);
  }

  boolean hasExpired(long millis) {
    return millis >= expiry;
  }
}
