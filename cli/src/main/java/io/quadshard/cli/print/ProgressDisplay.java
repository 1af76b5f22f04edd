package io.quadshard.cli.print;

import java.io.PrintWriter;
import me.tongfei.progressbar.DelegatingProgressBarConsumer;
import me.tongfei.progressbar.ProgressBar;
import me.tongfei.progressbar.ProgressBarBuilder;
import me.tongfei.progressbar.ProgressBarStyle;
import org.jspecify.annotations.Nullable;

/** A progress bar on standard error, which is wiped when it closes. */
public final class ProgressDisplay implements AutoCloseable {
  private static final int WIDTH = 78;

  private final PrintWriter err;
  private final @Nullable ProgressBar bar;

  public ProgressDisplay(PrintWriter err, String task, boolean shown) {
    this.err = err;
    this.bar =
        shown
            ? new ProgressBarBuilder()
                .setTaskName(task)
                .setStyle(ProgressBarStyle.ASCII)
                .setInitialMax(100)
                .setUpdateIntervalMillis(200)
                .setConsumer(new DelegatingProgressBarConsumer(this::draw, WIDTH))
                .build()
            : null;
  }

  /**
   * Whether standard error is a terminal. Java can tell that only of standard output, so the
   * launcher sets a property.
   */
  public static boolean isOnTerminal() {
    return Boolean.getBoolean("quadshard.terminal");
  }

  /** Takes the share that is done, from 0 to 1. */
  public void show(double share) {
    if (bar != null) {
      bar.stepTo((long) Math.min(100, 100 * share));
    }
  }

  private void draw(String line) {
    err.print("\r" + line);
    err.flush();
  }

  @Override
  public void close() {
    if (bar != null) {
      bar.close();
      draw(" ".repeat(WIDTH) + "\r");
    }
  }
}
