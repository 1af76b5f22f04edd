package io.quadshard.server.state.idtable;

/**
 * The numbers of a round's two steps. They ascend from round to round, so one number tells a shard
 * how far it has come.
 */
public final class StepNumbers {
  private static final int STEPS_PER_ROUND = 2;

  private StepNumbers() {}

  /** The first step, which updates and removes records. */
  public static long removals(long round) {
    return STEPS_PER_ROUND * round;
  }

  /** The last step, which inserts records. */
  public static long inserts(long round) {
    return insertsAfter(removals(round));
  }

  /** The step in which the records that left their shards in this one arrive in their next. */
  public static long insertsAfter(long removals) {
    return removals + 1;
  }
}
