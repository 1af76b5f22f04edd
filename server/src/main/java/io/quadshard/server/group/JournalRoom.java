package io.quadshard.server.group;

import io.quadshard.server.idtable.Journal;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * Keeps one group's journals within one budget. The largest forgets first, so a quiet one is safe.
 */
final class JournalRoom {
  private List<Journal> kept = List.of();
  private long maxBytes;

  long maxBytes() {
    return maxBytes;
  }

  /** Call when a journal may have started, or a collection has gone. Zero keeps the budget. */
  void review(Collection<Hosted> collections, long newMaxBytes) {
    kept =
        collections.stream().map(hosted -> hosted.ids().journal()).filter(Journal::isOn).toList();
    maxBytes = newMaxBytes > 0 ? newMaxBytes : maxBytes;
  }

  void trim() {
    while (!kept.isEmpty() && kept.stream().mapToLong(Journal::bytes).sum() > maxBytes) {
      Collections.max(kept, Comparator.comparingLong(Journal::bytes)).forgetOldestPage();
    }
  }
}
