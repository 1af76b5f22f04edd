package io.quadshard.server.membership;

import io.quadshard.cluster.proto.ReplicaState;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A tracker of whether one of this node's replicas keeps up with its leader. One thread updates it.
 */
final class ReplicaProgress {
  private static final long STALL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /** Since this time the replica has stood at this index, while its leader was ahead. */
  private record Waiting(long applied, long sinceNanos) {}

  /** What its leader had applied when this replica first saw one. */
  private volatile long goal = Long.MAX_VALUE;

  private volatile @Nullable Waiting waiting;

  /** {@code leaderApplied} is empty while no leader is known. */
  void update(long applied, Optional<Long> leaderApplied, long nowNanos) {
    goal = goal == Long.MAX_VALUE ? leaderApplied.orElse(goal) : goal;
    Waiting last = waiting;
    if (applied >= leaderApplied.orElse(0L)) {
      waiting = null;
    } else if (last == null || last.applied != applied) {
      waiting = new Waiting(applied, nowNanos);
    }
  }

  /** The state, with whether it is catching up or stalled. */
  ReplicaState withProgress(ReplicaState state, long nowNanos) {
    Waiting last = waiting;
    return state.getLeading()
        ? state
        : state.toBuilder()
            .setCatchingUp(state.getCatchingUp() || state.getApplied() < goal)
            .setStalled(
                last != null
                    && last.applied == state.getApplied()
                    && nowNanos - last.sinceNanos > STALL_NANOS)
            .build();
  }
}
