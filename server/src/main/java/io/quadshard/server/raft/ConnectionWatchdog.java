package io.quadshard.server.raft;

import io.quadshard.proto.rpc.Threads;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.ratis.protocol.RaftPeerId;

/**
 * Replaces the connections to a peer that is needed and silent.
 *
 * <p>Ratis's connections have no keepalive. One to a machine that died with its sockets open would
 * stay in use for a quarter of an hour, though the peer's name stood for a new address by then, and
 * after a partition TCP's and gRPC's back-offs would add minutes.
 */
final class ConnectionWatchdog implements AutoCloseable {
  private static final Duration PERIOD = Duration.ofMillis(500);
  private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(4);

  private final Supplier<List<RatisGroup<?, ?>>> groups;
  private final Consumer<RaftPeerId> reconnect;
  private final ScheduledExecutorService timer = Threads.timer("raft-watchdog");

  /** Closing a dead connection takes Ratis some seconds. */
  private final ExecutorService closers = Threads.cached("raft-reconnect");

  private final Map<RaftPeerId, Long> silentSinceNanos = new HashMap<>();

  ConnectionWatchdog(Supplier<List<RatisGroup<?, ?>>> groups, Consumer<RaftPeerId> reconnect) {
    this.groups = groups;
    this.reconnect = reconnect;
    Threads.every(timer, PERIOD, this::check);
  }

  private void check() {
    Set<RaftPeerId> silent = new HashSet<>();
    Set<RaftPeerId> heard = new HashSet<>();
    for (RatisGroup<?, ?> group : groups.get()) {
      silent.addAll(group.neededVoters());
      group
          .followerSilenceMillis()
          .forEach((peer, millis) -> (millis > 2 * PERIOD.toMillis() ? silent : heard).add(peer));
    }
    // All groups share a peer's connections, so an answer in one vouches for them.
    silent.removeAll(heard);
    silentSinceNanos.keySet().retainAll(silent);
    long now = System.nanoTime();
    for (RaftPeerId peer : silent) {
      if (now - silentSinceNanos.computeIfAbsent(peer, key -> now) > SILENCE_NANOS) {
        silentSinceNanos.put(peer, now);
        closers.execute(() -> reconnect.accept(peer));
      }
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
    closers.shutdown();
  }
}
