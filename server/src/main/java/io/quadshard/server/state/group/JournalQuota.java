package io.quadshard.server.state.group;

import io.quadshard.server.state.idtable.Journal;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The byte limit that one group's journals share. The largest journal is trimmed first, so a quiet
 * one keeps its edits.
 */
final class JournalQuota {
  private record Kept(long collectionId, Journal journal) {}

  private List<Kept> kept = List.of();

  /** Zero until a journal has been started or renewed in this group. */
  private long maxBytes;

  long maxBytes() {
    return maxBytes;
  }

  /** Call when a journal may have started, or a slice has come or gone. Zero keeps the budget. */
  void review(Collection<CollectionState> collections, long newMaxBytes) {
    kept =
        collections.stream()
            .flatMap(
                collection ->
                    collection.slices().stream()
                        .map(slice -> new Kept(collection.layout().id(), slice.ids().journal())))
            .filter(each -> each.journal.isOn())
            .toList();
    maxBytes = newMaxBytes > 0 ? newMaxBytes : maxBytes;
  }

  void trim(ChangedCollections changes) {
    while (maxBytes > 0 && kept.stream().mapToLong(JournalQuota::bytes).sum() > maxBytes) {
      Kept largest = Collections.max(kept, Comparator.comparingLong(JournalQuota::bytes));
      largest.journal.forgetOldestPage();
      changes.add(largest.collectionId);
    }
  }

  private static long bytes(Kept each) {
    return each.journal.bytes();
  }
}
