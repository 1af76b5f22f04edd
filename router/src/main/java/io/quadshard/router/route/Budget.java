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
}
