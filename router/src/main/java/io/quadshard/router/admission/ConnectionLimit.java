package io.quadshard.router.admission;

import io.quadshard.rpc.Threads;
import java.net.SocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The limit on one port's connections. A port that stopped accepting would leave probes hanging and
 * callers with no reason. So a connection over the limit is accepted as an <em>excess</em> one,
 * which may only ask for health or be refused, and is soon closed. Safe for any thread.
 */
public final class ConnectionLimit {
  /** Past this many excess connections, the oldest is closed. */
  private static final int EXCESS = 256;

  private static final long EXCESS_SECONDS = 5;
  private static final ScheduledExecutorService TIMER = Threads.timer("connections");

  private final int limit;
  private final String refusal;
  private final RareWarning warning = new RareWarning(ConnectionLimit.class);

  /** The task that closes each excess connection, oldest first; guarded by this. */
  private final Map<SocketAddress, Runnable> excess = new LinkedHashMap<>();

  private volatile boolean hasExcess;
  private int admitted;

  public ConnectionLimit(String protocol, int limit) {
    this.limit = limit;
    this.refusal = "this server has its limit of " + limit + " " + protocol + " connections";
  }

  /** Takes a new connection, and returns what to run, once, when it has closed. */
  public Runnable opened(SocketAddress remote, Runnable close) {
    Runnable oldest = null;
    synchronized (this) {
      if (admitted < limit) {
        admitted++;
        return this::release;
      }
      excess.put(remote, close);
      hasExcess = true;
      if (excess.size() > EXCESS) {
        oldest = excess.remove(excess.keySet().iterator().next());
      }
    }
    warning.log("Refusing connections: " + refusal);
    if (oldest != null) {
      oldest.run();
    }
    Future<?> timeout = TIMER.schedule(close, EXCESS_SECONDS, TimeUnit.SECONDS);
    return () -> {
      timeout.cancel(false);
      forget(remote, close);
    };
  }

  private synchronized void release() {
    admitted--;
  }

  private synchronized void forget(SocketAddress remote, Runnable close) {
    excess.remove(remote, close);
    hasExcess = !excess.isEmpty();
  }

  public boolean isExcess(@Nullable SocketAddress remote) {
    if (!hasExcess) {
      return false;
    }
    synchronized (this) {
      return excess.containsKey(remote);
    }
  }

  public String refusal() {
    return refusal;
  }
}
