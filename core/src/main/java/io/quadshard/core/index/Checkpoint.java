package io.quadshard.core.index;

import io.quadshard.core.geometry.Effort;

/**
 * A cancellation point for a tree walk, which runs a check after every so many steps. The check
 * ends the walk by throwing.
 */
public final class Checkpoint implements Effort {
  private final int stride;
  private final Runnable check;
  private final Runnable beforeLongStep;
  private int stepsLeft;

  public Checkpoint(int stride, Runnable check) {
    this(stride, check, check);
  }

  /** A walk that holds a lock gives a {@code beforeLongStep} that always throws. */
  public Checkpoint(int stride, Runnable check, Runnable beforeLongStep) {
    this.beforeLongStep = beforeLongStep;
    this.stride = stride;
    this.check = check;
    this.stepsLeft = stride;
  }

  public static Checkpoint never() {
    return new Checkpoint(Integer.MAX_VALUE, () -> {});
  }

  @Override
  public void beforeLongStep() {
    beforeLongStep.run();
  }

  @Override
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
