package io.quadshard.server.raft;

/**
 * A leader lease, which lets a leader serve reads without contacting its followers. Ratis's own
 * linearizable read can skip its quorum check, and its followers may vote at any time, so neither
 * will do.
 *
 * <p>If an entry that was begun at some instant commits in this leader's term, no successor was
 * elected before that instant. Each new leader waits out a lease before it serves. So for one lease
 * from that instant, nobody else acknowledges a write. Clocks need not agree; their rates must be
 * within 15% of each other.
 */
final class Lease {
  static final long NO_TERM = -1;

  private static final long LENGTH_MILLIS = 300;
  private static final long SUCCESSOR_WAIT_MILLIS = 350;

  /**
   * An instant, read from two clocks, as the monotonic one stands still while a machine is
   * suspended.
   */
  record Moment(long steadyMillis, long wallMillis) {
    static Moment now() {
      return new Moment(System.nanoTime() / 1_000_000, System.currentTimeMillis());
    }
  }

  private record Stamp(long term, Moment moment) {}

  private volatile Stamp elected = new Stamp(NO_TERM, Moment.now());
  private volatile Stamp renewed = elected;

  /** Whether a leader has waited out its predecessor. The wait starts at the term's first call. */
  boolean mayServe(long term, Moment now) {
    if (elected.term < term) {
      synchronized (this) {
        if (elected.term < term) {
          elected = new Stamp(term, now);
        }
      }
    }
    Stamp stamp = elected;
    return stamp.term == term
        && now.steadyMillis - stamp.moment.steadyMillis >= SUCCESSOR_WAIT_MILLIS;
  }

  /** Renews the lease: an entry that was begun at this moment has committed in this term. */
  void renew(long term, Moment begun) {
    renewed = new Stamp(term, begun);
  }

  /** The share of the lease that is left: from 1, just renewed, to 0 or less, expired. */
  double shareLeft(long term, Moment now) {
    Stamp stamp = renewed;
    long age =
        Math.max(
            now.steadyMillis - stamp.moment.steadyMillis, now.wallMillis - stamp.moment.wallMillis);
    return stamp.term == term ? 1 - age / (double) LENGTH_MILLIS : 0;
  }
}
