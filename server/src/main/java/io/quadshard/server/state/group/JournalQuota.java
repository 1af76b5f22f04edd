package io.quadshard.server.state.group;

import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The byte limit that one group's journals share. The largest journal is trimmed first, so a quiet
 * one keeps its edits.
 */
final class JournalQuota {
  private List<CollectionState> kept = List.of();
  private long maxBytes;

  long maxBytes() {
    return maxBytes;
  }

  /** Call when a journal may have started, or a collection has gone. Zero keeps the budget. */
  void review(Collection<CollectionState> collections, long newMaxBytes) {
    kept = collections.stream().filter(collection -> collection.ids().journal().isOn()).toList();
    maxBytes = newMaxBytes > 0 ? newMaxBytes : maxBytes;
  }

  void trim(ChangedCollections changes) {
    while (!kept.isEmpty() && kept.stream().mapToLong(JournalQuota::bytes).sum() > maxBytes) {
      CollectionState largest =
          Collections.max(kept, Comparator.comparingLong(JournalQuota::bytes));
      largest.ids().journal().forgetOldestPage();
      changes.add(largest.layout().id());
    }
  }

  private static long bytes(CollectionState collection) {
    return collection.ids().journal().bytes();
  }
}
