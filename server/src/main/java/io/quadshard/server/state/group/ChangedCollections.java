package io.quadshard.server.state.group;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A log of which collections have changed, so that periodic work costs nothing for those that are
 * idle. It is not replicated: a state that was loaded reports every collection once.
 */
public final class ChangedCollections {
  /** How far one reader has followed the changes. It belongs to one thread at a time. */
  public static final class Cursor {
    private @Nullable ChangedCollections source;
    private long position;

    /** Makes the next read start from the beginning. */
    public void reset() {
      source = null;
    }
  }

  private final NavigableMap<Long, Long> idsByPosition = new TreeMap<>();
  private final Map<Long, Long> positionsById = new HashMap<>();
  private long position;

  ChangedCollections() {}

  void add(long collectionId) {
    Long earlier = positionsById.put(collectionId, ++position);
    if (earlier != null) {
      idsByPosition.remove(earlier);
    }
    idsByPosition.put(position, collectionId);
  }

  /**
   * The ids of those that were changed or dropped since the cursor's last read, or ever if that was
   * of another state.
   */
  public List<Long> read(Cursor cursor) {
    long since = equals(cursor.source) ? cursor.position : 0;
    cursor.source = this;
    cursor.position = position;
    return List.copyOf(idsByPosition.tailMap(since, false).values());
  }
}
