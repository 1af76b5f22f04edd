package io.quadshard.server.raft;

import io.quadshard.cluster.call.Periodic;
import io.quadshard.rpc.Threads;
import java.time.Duration;
import java.util.ArrayList;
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
 * A watchdog that replaces the Raft connections to a peer that is needed and silent, or that takes
 * no entries.
 *
 * <p>Ratis's connections have no keepalive. One to a machine that died with its sockets open would
 * stay in use for a quarter of an hour, though the peer's name stood for a new address by then, and
 * after a partition TCP's and gRPC's back-offs would add minutes.
 */
final class ConnectionWatchdog implements AutoCloseable {
  private static final Duration PERIOD = Duration.ofMillis(500);
  private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(4);

  private static final long STALL_NANOS = TimeUnit.SECONDS.toNanos(10);

  /** A follower that is behind, and how far it has come. */
  private record Lag(RatisGroup<?, ?> group, RaftPeerId follower, long committed) {}

  private final Supplier<List<RatisGroup<?, ?>>> groups;
  private final Consumer<RaftPeerId> reconnect;
  private final ScheduledExecutorService timer = Threads.timer("raft-watchdog");

  /** Closing a dead connection takes Ratis some seconds. */
  private final ExecutorService closers = Threads.cached("raft-reconnect");

  private final Map<RaftPeerId, Long> silentSinceNanos = new HashMap<>();
  private final Map<Lag, Long> stalledSinceNanos = new HashMap<>();

  ConnectionWatchdog(Supplier<List<RatisGroup<?, ?>>> groups, Consumer<RaftPeerId> reconnect) {
    this.groups = groups;
    this.reconnect = reconnect;
    Periodic.every(timer, PERIOD, this::check);
  }

  private void check() {
    Set<RaftPeerId> suspects =
        new HashSet<>(overdue(silentSinceNanos, silentPeers(), SILENCE_NANOS));
    overdue(stalledSinceNanos, lags(), STALL_NANOS).forEach(lag -> suspects.add(lag.follower));
    suspects.forEach(peer -> closers.execute(() -> reconnect.accept(peer)));
  }

  /**
   * The followers that are behind. Heartbeats have a connection of their own, so they can pass
   * while entries do not.
   */
  private Set<Lag> lags() {
    Set<Lag> lags = new HashSet<>();
    for (RatisGroup<?, ?> group : groups.get()) {
      group
          .laggingFollowers()
          .forEach((follower, committed) -> lags.add(new Lag(group, follower, committed)));
    }
    return lags;
  }

  private Set<RaftPeerId> silentPeers() {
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
    return silent;
  }

  /** The present troubles that have lasted longer than the limit. Their timers start again. */
  private static <T> List<T> overdue(Map<T, Long> sinceNanos, Set<T> present, long limitNanos) {
    long now = System.nanoTime();
    sinceNanos.keySet().retainAll(present);
    List<T> overdue = new ArrayList<>();
    for (T trouble : present) {
      if (now - sinceNanos.computeIfAbsent(trouble, key -> now) > limitNanos) {
        sinceNanos.put(trouble, now);
        overdue.add(trouble);
      }
    }
    return overdue;
  }

  @Override
  public void close() {
    timer.shutdownNow();
    closers.shutdown();
  }
}
