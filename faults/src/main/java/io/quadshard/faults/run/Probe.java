package io.quadshard.faults.run;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * A probe write that needs every data group, both for its slice of the id table and for its shard.
 */
final class Probe {
  static final int RECORDS = 16;

  private Probe() {}

  /** Returns how long it took, in milliseconds. */
  static long write(CollectionClient collection, Map<String, ?> fields) {
    long start = System.nanoTime();
    collection.put(
        IntStream.range(0, RECORDS)
            .mapToObj(i -> Records.of("p" + i, i % 2 - 0.5, i / 2 % 2 - 0.5, fields))
            .toList());
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
  }

  static String summary(List<Long> millis) {
    List<Long> sorted = millis.stream().sorted().toList();
    return sorted.get(sorted.size() / 2)
        + " ms (median), "
        + sorted.get(sorted.size() - 1)
        + " ms (most)";
  }
}
