package io.quadshard.faults.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A check that queries saw each record exactly once. A write is <em>possible</em> during a query if
 * it began before the query ended, and no write that followed it was acknowledged before the query
 * began. An id must be seen if all of its possible writes match, and only ever as one of them.
 */
final class QueryCheck {
  /**
   * Each id's writes, by start. Queries come by start too, so a write that is no longer possible is
   * dropped.
   */
  private final Map<String, Deque<History.Write>> live = new TreeMap<>();

  private final Map<Long, History.Write> byValue = new HashMap<>();
  private long exactCounts;

  QueryCheck(Map<String, List<History.Write>> writes) {
    writes.forEach(
        (id, ofId) -> {
          Deque<History.Write> sorted =
              new ArrayDeque<>(
                  ofId.stream().sorted(Comparator.comparingLong(History.Write::start)).toList());
          sorted.addFirst(
              new History.Write(id, History.ABSENT, 0, 0, Long.MIN_VALUE, Long.MIN_VALUE));
          live.put(id, sorted);
          ofId.stream()
              .filter(write -> write.value() != History.ABSENT)
              .forEach(write -> byValue.put(write.value(), write));
        });
  }

  long exactCounts() {
    return exactCounts;
  }

  Optional<String> check(History.Query query) {
    return fault(query)
        .map(fault -> query.what() + " from " + query.start() + " to " + query.end() + " " + fault);
  }

  private Optional<String> fault(History.Query query) {
    Map<String, History.Write> seen = new HashMap<>();
    for (long value : Objects.requireNonNullElse(query.values(), List.<Long>of())) {
      History.Write write = byValue.get(value);
      if (write == null) {
        return Optional.of("gave value " + value + ", which nobody wrote");
      }
      if (seen.put(write.id(), write) != null) {
        return Optional.of("gave " + write.id() + " twice");
      }
    }
    long least = 0;
    long most = 0;
    for (Map.Entry<String, Deque<History.Write>> id : live.entrySet()) {
      List<History.Write> possible = possible(id.getValue(), query);
      boolean required = possible.stream().allMatch(write -> isIn(query.must(), write));
      History.Write given = seen.get(id.getKey());
      if (given != null && !(possible.contains(given) && isIn(query.may(), given))) {
        return Optional.of("gave " + given + ", which was stale, early or out of the region");
      }
      if (given == null && required && query.values() != null) {
        return Optional.of("missed " + id.getKey() + ", which was one of " + possible);
      }
      least += required ? 1 : 0;
      most += possible.stream().anyMatch(write -> isIn(query.may(), write)) ? 1 : 0;
    }
    exactCounts += query.values() == null && least == most ? 1 : 0;
    return query.count() < least || query.count() > most
        ? Optional.of("counted " + query.count() + ", not from " + least + " to " + most)
        : Optional.empty();
  }

  private static List<History.Write> possible(Deque<History.Write> writes, History.Query query) {
    List<History.Write> begun = new ArrayList<>();
    while (!writes.isEmpty() && writes.element().start() <= query.end()) {
      begun.add(writes.remove());
    }
    long latest =
        begun.stream()
            .filter(write -> write.end() < query.start())
            .mapToLong(History.Write::start)
            .max()
            .orElseThrow();
    begun.removeIf(write -> write.end() < latest);
    for (int i = begun.size() - 1; i >= 0; i--) {
      writes.addFirst(begun.get(i));
    }
    return begun;
  }

  private static boolean isIn(History.Area area, History.Write write) {
    return write.value() != History.ABSENT && area.holds(write);
  }
}
