package io.quadshard.server.state.shard;

import com.google.protobuf.ByteString;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * A shard's cache of the sorted matches of searches that are being paged, and the log of changes
 * that keeps those up to date. It is why a page costs its own size and not the whole search's. No
 * answer depends on it, so a page token needs no state.
 */
final class PageCache {
  private static final int MAX_SEARCHES = 256;
  private static final long IDLE_MILLIS = 120_000;

  /** Added to each limit that goes by the shard's size. */
  private static final int SPARE = 16_384;

  private record Kept(SortedMatches matches, long usedMillis) {}

  /** Written under the write lock, and read under the read lock. */
  private final ChangeCursor end = new ChangeCursor();

  private long lastAccess;

  /** By the search's digest, least recently used first. Guarded by this. */
  private final Map<ByteString, Kept> kept = new LinkedHashMap<>();

  /**
   * Returns false if the cache should be dropped: after as many changes as there are records,
   * searching again costs no more than catching up.
   */
  boolean noteChange(int slot, int records) {
    end.append(slot);
    return end.position() - lastAccess < records + SPARE;
  }

  Access access() {
    lastAccess = end.position();
    return new Access(end.copy());
  }

  /** One query's use of the cache. It needs no lock. */
  final class Access {
    /** The log's end at the query's instant. */
    final ChangeCursor instant;

    private Access(ChangeCursor instant) {
      this.instant = instant;
    }

    /** Takes a search's matches for this query alone, unless they have seen a later instant. */
    Optional<SortedMatches> borrow(ByteString search) {
      synchronized (PageCache.this) {
        Optional<SortedMatches> found =
            Optional.ofNullable(kept.get(search))
                .map(Kept::matches)
                .filter(matches -> matches.seen() <= instant.position());
        found.ifPresent(matches -> kept.remove(search));
        return found;
      }
    }

    /** The cache then holds twice as many ids as the shard has {@code records}, at most. */
    void keep(ByteString search, SortedMatches matches, int records, long now) {
      synchronized (PageCache.this) {
        kept.put(search, new Kept(matches, now));
        kept.values()
            .removeIf(
                old ->
                    now - old.usedMillis > IDLE_MILLIS
                        || old.matches.isWorthRebuilding(instant, records + SPARE));
        long ids = kept.values().stream().mapToLong(old -> old.matches.size()).sum();
        for (Iterator<Kept> oldest = kept.values().iterator();
            kept.size() > MAX_SEARCHES || ids > 2L * records + SPARE;
            oldest.remove()) {
          ids -= oldest.next().matches.size();
        }
      }
    }
  }
}
