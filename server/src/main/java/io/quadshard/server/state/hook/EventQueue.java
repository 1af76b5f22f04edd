package io.quadshard.server.state.hook;

import io.quadshard.cluster.proto.EventGap;
import io.quadshard.cluster.proto.EventPage;
import io.quadshard.cluster.proto.HookHead;
import java.util.Collection;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One hook's undelivered events in one slice. What it drops it notes as a gap, which is delivered
 * in their place.
 */
public final class EventQueue {
  private static final long PAGE_OVERHEAD_BYTES = 160;

  /** By their last numbers. */
  private final NavigableMap<Long, EventPage> pages = new TreeMap<>();

  private long last;
  private long removedThrough;
  private @Nullable EventGap gap;
  private long dropped;
  private long count;
  private long bytes;

  /** The limit on one group's events, so that a node's take an eighth of its heap at most. */
  public static long quota(int dataGroups) {
    return Runtime.getRuntime().maxMemory() / 8 / dataGroups;
  }

  void add(EventPage page) {
    pages.put(page.getLast(), page);
    last = page.getLast();
    count += page.getCount();
    bytes += weight(page);
  }

  private static long weight(EventPage page) {
    return PAGE_OVERHEAD_BYTES + page.getEvents().size();
  }

  private EventPage removeOldest() {
    EventPage page = pages.pollFirstEntry().getValue();
    count -= page.getCount();
    bytes -= weight(page);
    removedThrough = Math.max(removedThrough, page.getLast());
    return page;
  }

  void acknowledge(long through) {
    while (!pages.isEmpty() && pages.firstKey() <= through) {
      removeOldest();
    }
    gap = gap == null || gap.getLast() <= through ? null : gap;
  }

  /** Drops the oldest events until the rest fit in a size, and none is from before a time. */
  void trim(long maxBytes, long sinceMillis) {
    while (!pages.isEmpty()
        && (bytes > maxBytes || pages.firstEntry().getValue().getTimeMillis() < sinceMillis)) {
      EventPage page = removeOldest();
      EventGap earlier =
          gap != null ? gap : EventGap.newBuilder().setTimeMillis(page.getTimeMillis()).build();
      gap =
          earlier.toBuilder()
              .setLast(page.getLast())
              .setLastMillis(page.getTimeMillis())
              .setCount(earlier.getCount() + page.getCount())
              .build();
      dropped += page.getCount();
    }
  }

  /** The number of the last event so far. */
  public long last() {
    return last;
  }

  public Optional<EventGap> gap() {
    return Optional.ofNullable(gap);
  }

  /** A view of the pages that follow an event. */
  public Collection<EventPage> after(long number) {
    return pages.tailMap(number, false).values();
  }

  /**
   * The number of the last event, kept or dropped, that was made before a time; zero if there is
   * none.
   */
  public long lastBefore(long millis) {
    if (gap != null && gap.getLastMillis() >= millis) {
      return 0;
    }
    return pages.values().stream()
        .takeWhile(page -> page.getTimeMillis() < millis)
        .mapToLong(EventPage::getLast)
        .max()
        .orElse(gap == null ? 0 : gap.getLast());
  }

  /** Whether any event or gap follows an event. */
  public boolean hasAnyAfter(long number) {
    return pages.higherKey(number) != null || (gap != null && gap.getLast() > number);
  }

  public OptionalLong oldestMillis() {
    return pages.isEmpty()
        ? OptionalLong.empty()
        : OptionalLong.of(pages.firstEntry().getValue().getTimeMillis());
  }

  public long count() {
    return count;
  }

  public long bytes() {
    return bytes;
  }

  public long dropped() {
    return dropped;
  }

  HookHead.Builder head() {
    HookHead.Builder head =
        HookHead.newBuilder()
            .setLastEvent(last)
            .setRemovedThrough(removedThrough)
            .setDropped(dropped);
    return gap == null ? head : head.setGap(gap);
  }

  /** Goes on from where a snapshot or a predecessor stood. Call it once it has their pages. */
  void adopt(HookHead head) {
    acknowledge(head.getRemovedThrough());
    last = head.getLastEvent();
    removedThrough = head.getRemovedThrough();
    gap = head.hasGap() ? head.getGap() : null;
    dropped = head.getDropped();
  }
}
