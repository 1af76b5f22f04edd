package io.quadshard.core.index;

/**
 * A cancellation point for a tree walk, which runs a check after every so many steps. The check
 * ends the walk by throwing.
 */
public final class Checkpoint {
  private final int stride;
  private final Runnable check;
  private int stepsLeft;

  public Checkpoint(int stride, Runnable check) {
    this.stride = stride;
    this.check = check;
    this.stepsLeft = stride;
  }

  public static Checkpoint never() {
    return new Checkpoint(Integer.MAX_VALUE, () -> {});
  }

  /** A step is the test of one cell or one record. */
  public void step() {
    if (--stepsLeft == 0) {
      check();
    }
  }

  /** Runs the check at once. Call it after work that may have cost many steps. */
  public void check() {
    stepsLeft = stride;
    check.run();
  }
}
