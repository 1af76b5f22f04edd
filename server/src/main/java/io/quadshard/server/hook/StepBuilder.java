package io.quadshard.server.hook;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.hook.EventCodec;
import io.quadshard.cluster.proto.HookDelta;
import io.quadshard.cluster.proto.StoredEvent;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.StoredRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The changes of visits and the events that evaluation has made since its last step. */
public final class StepBuilder {
  /** With one more event of the largest size, a step still fits in a log entry. */
  private static final int FULL_BYTES = 512 << 10;

  /**
   * A page is the least that one POST has, and receivers often take no more than 100 kB of JSON.
   */
  private static final int PAGE_BYTES = 8 << 10;

  private static final int PAGE_EVENTS = 64;
  private static final int ITEM_OVERHEAD_BYTES = 64;

  private static final class Changes {
    final Map<ByteString, Optional<StoredRecord>> visits = new LinkedHashMap<>();
    final List<StoredEvent> events = new ArrayList<>();
    long activeRevision;
  }

  private final int slice;
  private final Map<Long, Changes> byHook = new TreeMap<>();
  private final Map<Long, Long> lastEvents = new HashMap<>();
  private final Map<Long, Integer> labelBytes = new HashMap<>();
  private long bytes;

  public StepBuilder(int slice) {
    this.slice = slice;
  }

  /**
   * Gives a hook's latest definition, and says how far its events are numbered, unless it knows.
   */
  public void follow(StoredHook hook, long lastEvent) {
    lastEvents.putIfAbsent(hook.getId(), lastEvent);
    labelBytes.put(hook.getId(), EventCodec.labelBytes(hook));
  }

  void forget(long hook) {
    lastEvents.remove(hook);
    labelBytes.remove(hook);
    byHook.remove(hook);
  }

  private Changes of(long hook, int size) {
    bytes += ITEM_OVERHEAD_BYTES + size;
    return byHook.computeIfAbsent(hook, id -> new Changes());
  }

  void activate(StoredHook hook) {
    of(hook.getId(), 0).activeRevision = hook.getRevision();
  }

  void save(Visit visit) {
    StoredRecord stored = visit.store();
    of(visit.key.hook(), stored.getId().size()).visits.put(stored.getId(), Optional.of(stored));
  }

  void end(Visit visit) {
    ByteString key = visit.storedKey();
    of(visit.key.hook(), key.size()).visits.put(key, Optional.empty());
  }

  void add(long hook, StoredEvent.Builder event) {
    StoredEvent numbered =
        event.setNumber(lastEvents.merge(hook, 1L, Long::sum)).setSlice(slice).build();
    of(hook, numbered.getSerializedSize()).events.add(numbered);
  }

  public boolean isEmpty() {
    return byHook.isEmpty();
  }

  boolean isFull() {
    return bytes >= FULL_BYTES;
  }

  /** Gives all that it has, and starts afresh. */
  public List<HookDelta> take(long nowMillis) {
    List<HookDelta> deltas = new ArrayList<>();
    byHook.forEach(
        (hook, changes) -> {
          HookDelta.Builder delta =
              HookDelta.newBuilder().setHook(hook).setActiveRevision(changes.activeRevision);
          changes.visits.forEach(
              (key, visit) ->
                  visit.ifPresentOrElse(delta::addVisits, () -> delta.addEndedVisits(key)));
          addPages(changes.events, nowMillis, delta);
          deltas.add(delta.build());
        });
    byHook.clear();
    bytes = 0;
    return deltas;
  }

  private void addPages(List<StoredEvent> events, long nowMillis, HookDelta.Builder delta) {
    int first = 0;
    int size = 0;
    for (int end = 1; end <= events.size(); end++) {
      size += events.get(end - 1).getSerializedSize() + labelBytes.getOrDefault(delta.getHook(), 0);
      if (size >= PAGE_BYTES || end - first == PAGE_EVENTS || end == events.size()) {
        delta.addPages(EventCodec.pack(events.subList(first, end), nowMillis));
        first = end;
        size = 0;
      }
    }
  }
}
