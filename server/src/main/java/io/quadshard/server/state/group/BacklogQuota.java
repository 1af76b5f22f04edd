package io.quadshard.server.state.group;

import io.quadshard.server.state.hook.HookState;
import io.quadshard.server.state.hook.SliceHooks;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;

/**
 * The byte limit that the undelivered events of one group's hooks share. The largest backlog is
 * trimmed first.
 */
final class BacklogQuota {
  private record Backlog(SliceHooks slice, HookState hook) {
    long bytes() {
      return hook.events().bytes();
    }
  }

  private List<SliceHooks> slices = List.of();

  /** Call when a hook or a slice has come or gone. */
  void review(Collection<CollectionState> collections) {
    slices =
        collections.stream()
            .flatMap(collection -> collection.slices().stream())
            .map(slice -> slice.ids().hooks())
            .filter(hooks -> !hooks.isEmpty())
            .toList();
  }

  long visitBytes() {
    return slices.stream().mapToLong(SliceHooks::visitBytes).sum();
  }

  void trim(long maxBytes) {
    for (long excess;
        (excess = slices.stream().mapToLong(SliceHooks::backlogBytes).sum() - maxBytes) > 0; ) {
      Backlog largest =
          slices.stream()
              .flatMap(slice -> slice.all().values().stream().map(hook -> new Backlog(slice, hook)))
              .max(Comparator.comparingLong(Backlog::bytes))
              .orElseThrow();
      largest.slice.shed(largest.hook, Math.min(excess, largest.bytes() / 2));
    }
  }
}
