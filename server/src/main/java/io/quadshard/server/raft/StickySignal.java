package io.quadshard.server.raft;

import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.util.AwaitForSignal;

/**
 * A signal for one waiting thread that is kept until that thread next waits. Ratis's own is lost if
 * it comes just before, and an entry then waits for the next heartbeat.
 */
final class StickySignal extends AwaitForSignal {
  private final Semaphore signals = new Semaphore(0);

  StickySignal() {
    super("appender");
  }

  @Override
  public void await() throws InterruptedException {
    signals.acquire();
    signals.drainPermits();
  }

  @Override
  public boolean await(long time, TimeUnit unit) throws InterruptedException {
    boolean signalled = signals.tryAcquire(time, unit);
    signals.drainPermits();
    return signalled;
  }

  @Override
  public void signal() {
    signals.release();
  }
}
