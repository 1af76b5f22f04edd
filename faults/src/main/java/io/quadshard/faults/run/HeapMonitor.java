package io.quadshard.faults.run;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A monitor of each process's live heap, which fails the run if one holds too much. */
final class HeapMonitor {
  /** The run's records are a few MiB, and each group caches two log segments of 4 MiB. */
  private static final long LIMIT_MEBIBYTES = 160;

  private final List<ManagedProcess> hosts;
  private final Map<String, Long> peaks = new TreeMap<>();

  HeapMonitor(List<ManagedProcess> hosts) {
    this.hosts = hosts;
  }

  void check() throws IOException {
    for (ManagedProcess host : hosts) {
      long live = host.liveMebibytes();
      peaks.merge(host.name, live, Math::max);
      if (live > LIMIT_MEBIBYTES) {
        throw new IOException(
            host.name + " has " + live + " MiB of live heap, and the limit is " + LIMIT_MEBIBYTES);
      }
    }
  }

  /** In MiB, by host. */
  Map<String, Long> peaks() {
    return peaks;
  }
}
