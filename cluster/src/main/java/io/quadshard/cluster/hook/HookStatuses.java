package io.quadshard.cluster.hook;

import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.HookStatus;

/** The sum of a hook's statuses in several slices. */
public final class HookStatuses {
  private HookStatuses() {}

  /**
   * It has the older of their events, and the later of their errors, unless only the other still
   * holds.
   */
  public static HookStatus sum(HookStatus a, HookStatus b) {
    boolean takesErrorOfB =
        a.getIsFailing() != b.getIsFailing()
            ? b.getIsFailing()
            : TimeCodec.millis(b.getLastErrorTime()) > TimeCodec.millis(a.getLastErrorTime());
    HookStatus.Builder sum =
        (takesErrorOfB ? b : a)
            .toBuilder()
                .setBacklog(a.getBacklog() + b.getBacklog())
                .setBacklogBytes(a.getBacklogBytes() + b.getBacklogBytes())
                .setDropped(a.getDropped() + b.getDropped())
                .setPendingWrites(a.getPendingWrites() + b.getPendingWrites());
    if (a.hasOldestEventAge() || b.hasOldestEventAge()) {
      sum.setOldestEventAge(
          TimeCodec.duration(
              Math.max(
                  TimeCodec.millis(a.getOldestEventAge()),
                  TimeCodec.millis(b.getOldestEventAge()))));
    }
    return sum.build();
  }

  /** A failure that is happening now. */
  public static HookStatus failure(String why) {
    return HookStatus.newBuilder()
        .setLastError(why)
        .setLastErrorTime(TimeCodec.ofMillis(Clock.wallMillis()))
        .setIsFailing(true)
        .build();
  }
}
