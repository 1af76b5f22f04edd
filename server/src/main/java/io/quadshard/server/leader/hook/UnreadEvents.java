package io.quadshard.server.leader.hook;

import io.quadshard.cluster.hook.EventCodec;
import io.quadshard.cluster.proto.EventGap;
import io.quadshard.cluster.proto.EventPage;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.server.state.hook.HookState;
import io.quadshard.v1.FenceEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Some of a hook's events, as they were taken under the lock. They are parsed outside it. */
record UnreadEvents(StoredHook hook, int slice, Optional<EventGap> gap, List<EventPage> pages) {
  /** Those that follow an event: about so many bytes of them once labelled, and at least a page. */
  static UnreadEvents of(HookState state, int slice, long after, long maxBytes) {
    StoredHook hook = state.latest();
    long labelBytes = EventCodec.labelBytes(hook);
    List<EventPage> pages = new ArrayList<>();
    long bytes = 0;
    for (EventPage page : state.events().after(after)) {
      bytes += page.getEvents().size() + labelBytes * page.getCount();
      if (bytes > maxBytes && !pages.isEmpty()) {
        break;
      }
      pages.add(page);
    }
    return new UnreadEvents(
        hook, slice, state.events().gap().filter(gap -> gap.getLast() > after), pages);
  }

  /** Those up to an event, or all if none is so early. */
  UnreadEvents upTo(long last) {
    UnreadEvents first =
        new UnreadEvents(
            hook, slice, gap, pages.stream().filter(page -> page.getLast() <= last).toList());
    return first.isEmpty() ? this : first;
  }

  boolean isEmpty() {
    return pages.isEmpty() && gap.isEmpty();
  }

  /** The number of the last. There must be some. */
  long through() {
    return pages.isEmpty() ? gap.orElseThrow().getLast() : pages.get(pages.size() - 1).getLast();
  }

  long bytes() {
    return pages.stream().mapToLong(page -> page.getEvents().size()).sum();
  }

  List<FenceEvent> publish() {
    return Stream.concat(
            gap.stream().map(lost -> EventCodec.publish(lost, slice, hook)),
            pages.stream()
                .flatMap(page -> EventCodec.unpack(page).stream())
                .map(event -> EventCodec.publish(event, hook)))
        .toList();
  }
}
