package io.quadshard.server.group;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * Keeps one group's journals within one budget. The largest forgets first, so a quiet one is safe.
 */
final class JournalRoom {
  private List<Hosted> kept = List.of();
  private long maxBytes;

  long maxBytes() {
    return maxBytes;
  }

  /** Call when a journal may have started, or a collection has gone. Zero keeps the budget. */
  void review(Collection<Hosted> collections, long newMaxBytes) {
    kept = collections.stream().filter(hosted -> hosted.ids().journal().isOn()).toList();
    maxBytes = newMaxBytes > 0 ? newMaxBytes : maxBytes;
  }

  void trim(ChangedCollections changes) {
    while (!kept.isEmpty() && kept.stream().mapToLong(JournalRoom::bytes).sum() > maxBytes) {
      Hosted largest = Collections.max(kept, Comparator.comparingLong(JournalRoom::bytes));
      largest.ids().journal().forgetOldestPage();
      changes.add(largest.layout().id());
    }
  }

  private static long bytes(Hosted hosted) {
    return hosted.ids().journal().bytes();
  }
}
