package io.quadshard.server.hook;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The visits of one evaluation: by record, by zone, and by when they fall due. */
final class Visits {
  private final Map<Long, Map<ByteString, Set<Visit>>> byHookAndZone = new HashMap<>();
  private final NavigableSet<Visit> timers =
      new TreeSet<>(
          Comparator.comparingLong((Visit visit) -> visit.dueMillis)
              .thenComparing(visit -> visit.key)
              .thenComparing(
                  visit -> visit.record.id, ByteString.unsignedLexicographicalComparator()));

  static @Nullable Visit find(TrackedRecord record, ZoneKey key) {
    return record.visits == null ? null : record.visits.get(key);
  }

  Visit begin(TrackedRecord record, ZoneKey key) {
    Visit visit = new Visit(key, record);
    if (record.visits == null) {
      record.visits = new TreeMap<>();
    }
    record.visits.put(key, visit);
    zonesOf(key.hook()).computeIfAbsent(key.zone(), zone -> new LinkedHashSet<>(2)).add(visit);
    return visit;
  }

  private Map<ByteString, Set<Visit>> zonesOf(long hook) {
    return byHookAndZone.computeIfAbsent(hook, id -> new HashMap<>());
  }

  void end(Visit visit) {
    schedule(visit, Visit.NEVER);
    Map<ZoneKey, Visit> own = requireNonNull(visit.record.visits);
    own.remove(visit.key);
    if (own.isEmpty()) {
      visit.record.visits = null;
    }
    zonesOf(visit.key.hook())
        .computeIfPresent(
            visit.key.zone(), (zone, all) -> all.remove(visit) && all.isEmpty() ? null : all);
  }

  void endAll(long hook) {
    of(hook).forEach(this::end);
    byHookAndZone.remove(hook);
  }

  List<Visit> of(long hook) {
    return zonesOf(hook).values().stream().flatMap(Set::stream).toList();
  }

  List<Visit> in(ZoneKey key) {
    return List.copyOf(zonesOf(key.hook()).getOrDefault(key.zone(), Set.of()));
  }

  void schedule(Visit visit, long dueMillis) {
    if (visit.dueMillis != Visit.NEVER) {
      timers.remove(visit);
    }
    visit.dueMillis = dueMillis;
    if (dueMillis != Visit.NEVER) {
      timers.add(visit);
    }
  }

  long nextDueMillis() {
    return timers.isEmpty() ? Visit.NEVER : timers.first().dueMillis;
  }

  /** There must be a timer. */
  Visit nextDue() {
    return timers.first();
  }
}
