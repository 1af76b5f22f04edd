package io.quadshard.core.map;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The number of one collection's records in each group, updated as a balancing step is planned. */
final class GroupLoads {
  /** In the order that breaks ties. */
  private final Map<Integer, Long> records = new LinkedHashMap<>();

  GroupLoads(List<Integer> groups) {
    groups.forEach(group -> records.put(group, 0L));
  }

  GroupLoads copy() {
    GroupLoads copy = new GroupLoads(List.of());
    copy.records.putAll(records);
    return copy;
  }

  boolean has(int group) {
    return records.containsKey(group);
  }

  /** A group that may take no shards is not counted. */
  void add(int group, long count) {
    records.computeIfPresent(group, (same, before) -> before + count);
  }

  /** Gives a new shard to the lightest group, and returns that group. */
  int place(long count) {
    int group = lightest();
    // Counting an empty shard as one record keeps several of them apart.
    add(group, Math.max(1, count));
    return group;
  }

  long of(int group) {
    return records.getOrDefault(group, 0L);
  }

  long least() {
    return of(lightest());
  }

  int lightest() {
    return Collections.min(records.entrySet(), Map.Entry.comparingByValue()).getKey();
  }

  int heaviest() {
    return Collections.max(records.entrySet(), Map.Entry.comparingByValue()).getKey();
  }
}
