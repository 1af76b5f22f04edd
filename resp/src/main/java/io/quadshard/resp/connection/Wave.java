package io.quadshard.resp.connection;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The writes of one connection that start together. Two may share a record only if they go in one
 * call.
 */
final class Wave {
  private static final int MOST_RECORDS = 8_192;
  private static final int MOST_CALLS = 128;

  private record Place(String key, String id) {}

  private final Set<Object> calls = new HashSet<>();

  /** While there is one call, no two writes can conflict, so they are not indexed yet. */
  private final List<Action.Footprint> unindexed = new ArrayList<>();

  private final Map<Place, Object> callsByRecord = new HashMap<>();
  private final Set<String> keysWithRemovals = new HashSet<>();
  private int records;

  /** Adds a write, unless it must wait for the next wave. */
  boolean tryAdd(Action.Footprint write) {
    if (records >= MOST_RECORDS
        || calls.size() >= MOST_CALLS
        || (!write.isRemoval() && keysWithRemovals.contains(write.key()))) {
      return false;
    }
    if (calls.size() > (calls.contains(write.call()) ? 1 : 0)) {
      unindexed.forEach(
          earlier ->
              earlier
                  .records()
                  .forEach(
                      record ->
                          callsByRecord.put(
                              new Place(earlier.key(), record.getId()), earlier.call())));
      unindexed.clear();
      if (write.records().stream()
          .anyMatch(
              record ->
                  !callsByRecord
                      .getOrDefault(new Place(write.key(), record.getId()), write.call())
                      .equals(write.call()))) {
        return false;
      }
    }
    calls.add(write.call());
    if (write.isRemoval()) {
      keysWithRemovals.add(write.key());
    }
    unindexed.add(write);
    records += write.records().size();
    return true;
  }
}
