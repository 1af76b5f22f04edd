package io.quadshard.server.hook;

import io.quadshard.server.state.hook.HookState;
import java.util.HashSet;
import java.util.Set;

/**
 * The memory that is left for new visits. Records that are all near each other could otherwise fill
 * the heap.
 */
public final class VisitBudget {
  /** The hooks that have been refused a visit since there was last ample room. */
  private final Set<Long> refused = new HashSet<>();

  private long freeBytes;

  /** The limit on one group's visits, so that a node's take a quarter of its heap at most. */
  public static long quota(int dataGroups) {
    return Runtime.getRuntime().maxMemory() / 4 / dataGroups;
  }

  /** Starts again from what the group's logged visits take. */
  public void reset(long usedBytes, long quotaBytes) {
    freeBytes = quotaBytes - usedBytes;
    if (freeBytes > quotaBytes / 10) {
      refused.clear();
    }
  }

  /** Whether some hook has lately been refused a visit. */
  public boolean isExhausted() {
    return !refused.isEmpty();
  }

  boolean tryTake(TrackedRecord record, ZoneKey key) {
    if (freeBytes <= 0) {
      return false;
    }
    freeBytes -= HookState.VISIT_OVERHEAD_BYTES + record.id.size() + key.zone().size();
    return true;
  }

  /** Returns whether this is the hook's first refusal. */
  boolean noteRefusal(long hook) {
    return refused.add(hook);
  }
}
