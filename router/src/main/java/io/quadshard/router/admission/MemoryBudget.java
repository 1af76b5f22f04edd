package io.quadshard.router.admission;

import io.quadshard.cluster.call.Futures;
import io.quadshard.rpc.Errors;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** The memory budget of one kind of call in a router: a quarter of the heap's limit. */
public final class MemoryBudget {
  private final String kind;
  private final long bytes;
  private long taken;

  public MemoryBudget(String kind) {
    this(kind, Runtime.getRuntime().maxMemory() / 4);
  }

  MemoryBudget(String kind, long bytes) {
    this.kind = kind;
    this.bytes = bytes;
  }

  /** Refuses at once if there is too little left. A call that is alone is never refused. */
  public void take(long wanted) {
    take(wanted, 0);
  }

  /** {@code own} is what the same call has taken already. */
  private synchronized void take(long wanted, long own) {
    if (taken > own && taken + wanted > bytes) {
      throw Errors.exhausted(
          "the router is overloaded: "
              + kind
              + " hold "
              + (taken >> 20)
              + " of their "
              + (bytes >> 20)
              + " MiB");
    }
    taken += wanted;
  }

  /** Whether a call would be alone, or leave half of the budget free. */
  public synchronized boolean fitsInHalf(long wanted) {
    return taken == 0 || taken + wanted <= bytes / 2;
  }

  public synchronized void give(long back) {
    taken -= back;
  }

  /** Opens an account for a call that learns what it needs as it goes. */
  public Account open() {
    return new Account();
  }

  /** Runs a call with an account, which is closed when the call ends. */
  public <T> CompletableFuture<T> withAccount(Function<Account, CompletableFuture<T>> call) {
    Account account = open();
    return Futures.start(() -> call.apply(account)).whenComplete((value, error) -> account.close());
  }

  /** The memory that one call has taken. */
  public final class Account implements AutoCloseable {
    private long used;
    private boolean closed;

    private Account() {}

    /**
     * Takes memory or throws. The request's size does not bound what such a call needs, so it can
     * be refused even when it is alone.
     */
    public synchronized void take(long wanted) {
      if (used + wanted > bytes) {
        throw Errors.exhausted(
            "the call needs more than the "
                + (bytes >> 20)
                + " MiB that the router has for "
                + kind
                + "; ask for less, or give the router more heap");
      }
      takeShare(wanted);
    }

    /** Takes memory, and throws only if other calls have too much of it. */
    public synchronized void takeShare(long wanted) {
      if (closed) {
        throw Errors.callerGone();
      }
      MemoryBudget.this.take(wanted, used);
      used += wanted;
    }

    public synchronized long used() {
      return used;
    }

    /** Gives back what was taken since {@link #used} returned {@code mark}. */
    public synchronized void giveBackTo(long mark) {
      give(used - mark);
      used = mark;
    }

    @Override
    public synchronized void close() {
      closed = true;
      giveBackTo(0);
    }
  }
}
