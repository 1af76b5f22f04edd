package io.quadshard.faults.traffic;

import io.quadshard.faults.history.History;
import io.quadshard.v1.FenceEvent;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The receiver of hooks' events, whether they are posted or pulled. It keeps the first arrival of
 * each. Safe for any thread.
 */
public final class HookInbox {
  private final History history;
  private final Map<String, FenceEvent> byId = new LinkedHashMap<>();
  private long repeats;

  HookInbox(History history) {
    this.history = history;
  }

  public synchronized void receive(List<FenceEvent> events) {
    for (FenceEvent event : events) {
      FenceEvent first = byId.putIfAbsent(event.getId(), event);
      repeats += first == null ? 0 : 1;
      if (first != null && !first.equals(event)) {
        history.reject("two events of hooks have the id " + event.getId());
      }
    }
  }

  /** In the order of their first arrivals. */
  synchronized List<FenceEvent> of(String hook) {
    return byId.values().stream().filter(event -> event.getHook().equals(hook)).toList();
  }

  public synchronized long events() {
    return byId.size();
  }

  public synchronized long repeats() {
    return repeats;
  }
}
