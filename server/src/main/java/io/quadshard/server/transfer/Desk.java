package io.quadshard.server.transfer;

import io.quadshard.proto.internal.SurveyReply;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.proto.rpc.Turns;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * What the coordinator knows of one collection only in memory: whose turn it is, and when to rest.
 */
final class Desk {
  /** Between replacements that nobody awaits, so that a pivot on a moving vehicle costs little. */
  private static final long PIVOT_REST_NANOS = TimeUnit.SECONDS.toNanos(5);

  private static final long LEAST_BALANCE_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final long LOOK_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  final Turns turns = new Turns();
  final AtomicBoolean inBackground = new AtomicBoolean();

  volatile boolean stuck;
  private volatile long nextLookNanos = Timeline.now();

  // Used only in a turn.
  private Map<Integer, Long> edits = Map.of();
  private long lastWriteNanos = Timeline.now();
  private long nextPivotNanos = lastWriteNanos;
  private long nextBalanceNanos = lastWriteNanos;

  boolean mayLook() {
    return Timeline.now() - nextLookNanos >= 0;
  }

  /** A survey that led to nothing is not soon repeated. */
  void lookedInVain() {
    nextLookNanos = Timeline.now() + LOOK_REST_NANOS;
  }

  void note(SurveyReply survey) {
    if (!survey.getEditsMap().equals(edits)) {
      edits = survey.getEditsMap();
      lastWriteNanos = Timeline.now();
    }
  }

  /** Rests are for the writers' sake, so with no writers there are none. */
  private boolean hasRested(long untilNanos) {
    return Timeline.now() - untilNanos >= 0 || Timeline.now() - lastWriteNanos > PIVOT_REST_NANOS;
  }

  boolean mayReplacePivot() {
    return hasRested(nextPivotNanos);
  }

  void replacedPivot() {
    nextPivotNanos = Timeline.now() + PIVOT_REST_NANOS;
  }

  boolean mayBalance() {
    return hasRested(nextBalanceNanos);
  }

  /** Rests for as long as the step took, so balancing has half of the time at most. */
  void balanced(long begunNanos) {
    nextBalanceNanos =
        Timeline.now() + Math.max(LEAST_BALANCE_REST_NANOS, Timeline.now() - begunNanos);
  }
}
