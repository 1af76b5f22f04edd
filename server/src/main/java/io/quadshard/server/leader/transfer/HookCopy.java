package io.quadshard.server.leader.transfer;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.hook.EventCodec;
import io.quadshard.cluster.proto.EventPage;
import io.quadshard.cluster.proto.HookDelta;
import io.quadshard.cluster.proto.HookVersion;
import io.quadshard.cluster.proto.StoredEvent;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.map.Slice;
import io.quadshard.core.table.IdIndex;
import io.quadshard.server.state.hook.HookState;
import io.quadshard.server.state.hook.SliceHooks;
import io.quadshard.server.state.hook.VisitKey;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * The part of a slice's copy that has its hooks. Each successor gets every definition, and the
 * visits and events of its own records.
 */
final class HookCopy {
  /** How much of one hook has been sent. */
  private static final class Sent {
    /**
     * The visits that the scan has just reached, and those that have changed since it went by them.
     */
    final Set<ByteString> unsent = new LinkedHashSet<>();

    /** Its last event when the copy first met it. */
    final long baseEvent;

    long revision;
    long cursor;
    long event;

    Sent(HookState hook) {
      this.baseEvent = hook.events().last();
    }
  }

  private final SliceHooks hooks;
  private final List<Slice> successors;
  private final long seed;
  private final Consumer<HookDelta> observer = this::changed;
  private final Map<Long, Sent> sent = new HashMap<>();

  private long changes;

  // Of the last pack.
  private boolean isBaseSent;
  private boolean isAllSent;

  HookCopy(SliceHooks hooks, List<Slice> successors, long seed) {
    this.hooks = hooks;
    this.successors = successors;
    this.seed = seed;
    hooks.addObserver(observer);
  }

  private void changed(HookDelta delta) {
    changes += delta.getVisitsCount() + delta.getEndedVisitsCount() + delta.getPagesCount();
    Sent own = sent.get(delta.getHook());
    if (own != null) {
      Stream.concat(
              delta.getVisitsList().stream().map(StoredRecord::getId),
              delta.getEndedVisitsList().stream())
          .filter(key -> IdIndex.order(key.toByteArray(), seed) < own.cursor)
          .forEach(own.unsent::add);
    }
  }

  /** Packs about so many bytes, and returns how many are left. */
  int pack(int bytes, ChunkRoutes out) {
    int left = bytes;
    isBaseSent = true;
    isAllSent = true;
    sent.keySet().retainAll(hooks.all().keySet());
    for (Map.Entry<Long, HookState> entry : hooks.all().entrySet()) {
      HookState hook = entry.getValue();
      Sent own = sent.computeIfAbsent(entry.getKey(), id -> new Sent(hook));
      Map<Slice, HookDelta.Builder> deltas = new LinkedHashMap<>();
      Function<Slice, HookDelta.Builder> to =
          successor ->
              deltas.computeIfAbsent(
                  successor, key -> HookDelta.newBuilder().setHook(entry.getKey()));
      left =
          packEvents(hook, own, packVisits(hook, own, packVersions(hook, own, left, to), to), to);
      deltas.forEach(
          (successor, delta) ->
              out.to(successor.id(), successor.group()).getSliceBuilder().addHooks(delta));
      boolean hasEvents = !hook.events().after(own.event).isEmpty();
      isBaseSent &= own.cursor >= IdIndex.END && (!hasEvents || own.event >= own.baseEvent);
      isAllSent &=
          own.cursor >= IdIndex.END
              && !hasEvents
              && own.unsent.isEmpty()
              && own.revision == hook.latest().getRevision();
    }
    return left;
  }

  private int packVersions(
      HookState hook, Sent own, int bytes, Function<Slice, HookDelta.Builder> to) {
    int left = bytes;
    for (HookVersion version : hook.versions()) {
      if (left > 0 && version.getHook().getRevision() > own.revision) {
        successors.forEach(successor -> to.apply(successor).addVersions(version));
        own.revision = version.getHook().getRevision();
        left -= version.getSerializedSize();
      }
    }
    return left;
  }

  /**
   * The scan goes on only once the changes behind it are sent, so those cannot pile up for long.
   */
  private int packVisits(
      HookState hook, Sent own, int bytes, Function<Slice, HookDelta.Builder> to) {
    int left = bytes;
    while (left > 0 && (!own.unsent.isEmpty() || own.cursor < IdIndex.END)) {
      if (own.unsent.isEmpty()) {
        own.cursor = hook.visits().step(own.cursor, own.unsent::add);
        left--;
        continue;
      }
      ByteString key = own.unsent.iterator().next();
      own.unsent.remove(key);
      HookDelta.Builder delta = to.apply(ownerOf(VisitKey.decode(key).record()));
      Optional<StoredRecord> visit = hook.visits().get(key);
      visit.ifPresentOrElse(delta::addVisits, () -> delta.addEndedVisits(key));
      left -= visit.map(StoredRecord::getSerializedSize).orElse(key.size());
    }
    return left;
  }

  private int packEvents(
      HookState hook, Sent own, int bytes, Function<Slice, HookDelta.Builder> to) {
    int left = bytes;
    for (Iterator<EventPage> pages = hook.events().after(own.event).iterator();
        left > 0 && pages.hasNext(); ) {
      EventPage page = pages.next();
      List<StoredEvent> events = EventCodec.unpack(page);
      for (Slice successor : successors) {
        // A gap has no record, and must come before the later events of all.
        List<StoredEvent> share =
            events.stream()
                .filter(
                    event ->
                        !event.hasRecord()
                            || successor.holds(event.getRecord().getId().toByteArray(), seed))
                .toList();
        if (!share.isEmpty()) {
          to.apply(successor)
              .addPages(
                  EventCodec.pack(share, page.getTimeMillis()).toBuilder().setLast(page.getLast()));
        }
      }
      own.event = page.getLast();
      left -= page.getSerializedSize();
    }
    return left;
  }

  private Slice ownerOf(ByteString id) {
    byte[] bytes = id.toByteArray();
    return successors.stream()
        .filter(successor -> successor.holds(bytes, seed))
        .findFirst()
        .orElseThrow();
  }

  /** Whether it has sent all that there was when it began. */
  boolean isBaseSent() {
    return isBaseSent;
  }

  boolean isAllSent() {
    return isAllSent;
  }

  long changes() {
    return changes;
  }

  void close() {
    hooks.removeObserver(observer);
  }
}
