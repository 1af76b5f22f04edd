package io.quadshard.router.admission;

import io.quadshard.rpc.Clock;

/** A token bucket that holds one second of its rate. Safe for any thread. */
public final class RateLimit {
  private final long perSecond;
  private double left;
  private long filledNanos = Clock.now();

  public RateLimit(long perSecond) {
    this.perSecond = perSecond;
    this.left = (double) perSecond;
  }

  public synchronized boolean tryTake() {
    long now = Clock.now();
    left =
        Math.min(
            (double) perSecond, left + (double) (now - filledNanos) * 1e-9 * (double) perSecond);
    filledNanos = now;
    boolean isAllowed = left >= 1;
    left -= isAllowed ? 1 : 0;
    return isAllowed;
  }

  /** For a call that another limit has refused. */
  public synchronized void giveBack() {
    left++;
  }
}
