package io.quadshard.bench.peers;

import java.io.IOException;

/** A store that can post the enters and exits of a fleet's records. */
interface HookedStore extends Store {
  /** A session on a second fleet, which has no hook. */
  Session connectUnhooked();

  /** Has the enters and exits of the first fleet posted from now on. */
  void hook(Zones zones, String url) throws IOException;

  /** False if it knows that it has events still to post. */
  default boolean mayBeIdle() {
    return true;
  }
}
