package io.quadshard.router.admission;

import io.quadshard.rpc.Errors;

/** The memory that one kind of call may hold in a router: a quarter of the heap's limit. */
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
  public synchronized void take(long wanted) {
    if (taken > 0 && taken + wanted > bytes) {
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

  public synchronized void give(long back) {
    taken -= back;
  }

  /** Opens an account for a call that learns what it needs as it goes. */
  public Account open() {
    return new Account();
  }

  /** What one call has taken. It belongs to that call's thread. */
  public final class Account implements AutoCloseable {
    private long held;

    private Account() {}

    /** The request's size does not bound what such a call needs, so it is refused even alone. */
    public void take(long wanted) {
      if (held + wanted > bytes) {
        throw Errors.exhausted(
            "the call needs more than the "
                + (bytes >> 20)
                + " MiB that the router has for "
                + kind
                + "; ask for less, or give the router more heap");
      }
      MemoryBudget.this.take(wanted);
      held += wanted;
    }

    public long held() {
      return held;
    }

    /** Gives back what was taken since {@link #held} said this. */
    public void giveBackTo(long mark) {
      give(held - mark);
      held = mark;
    }

    @Override
    public void close() {
      giveBackTo(0);
    }
  }
}
