package io.quadshard.router.route;

import io.quadshard.proto.rpc.Errors;

/** The memory that one kind of call may hold in a router: a quarter of the heap's limit. */
public final class Budget {
  private final String kind;
  private final long bytes;
  private long taken;

  public Budget(String kind) {
    this(kind, Runtime.getRuntime().maxMemory() / 4);
  }

  Budget(String kind, long bytes) {
    this.kind = kind;
    this.bytes = bytes;
  }

  /** Refuses at once if there is too little left. A call that is alone is never refused. */
  public synchronized void take(long wanted) {
    refuseIfShort(wanted, 0);
    taken += wanted;
  }

  private void refuseIfShort(long wanted, long own) {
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

    public void take(long wanted) {
      synchronized (Budget.this) {
        refuseIfShort(wanted, held);
        taken += wanted;
      }
      held += wanted;
    }

    @Override
    public void close() {
      give(held);
      held = 0;
    }
  }
}
