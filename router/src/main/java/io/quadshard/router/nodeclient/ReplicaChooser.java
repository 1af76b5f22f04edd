package io.quadshard.router.nodeclient;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;

/**
 * The choice of the replica that answers a query. It takes the one that has the least of this
 * router's work waiting, and the leader in a tie, since a follower must first ask it for a read
 * index. A replica in the router's own process needs no call, and is left only when work piles up
 * there. Safe for any thread.
 */
final class ReplicaChooser {
  /** The work that may wait at a replica in this process before another is preferred. */
  private static final long LOCAL_ADVANTAGE_MICROS = 4_000;

  /** How long a follower that failed a query gets none. */
  private static final long AVOID_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The weight of the newest query in the mean is one in this many. */
  private static final int MEAN_OF = 64;

  /** What this router knows of one node's queries. */
  private static final class Load {
    final AtomicInteger waiting = new AtomicInteger();
    volatile long failedNanos = System.nanoTime() - AVOID_NANOS;
  }

  private record Candidate(Member node, boolean isLocal, Load load) {}

  /** A group's replicas that are in sync, as of a view, with the leader first. */
  private record Candidates(ClusterView view, List<Candidate> all) {}

  private final Predicate<Member> isLocal;
  private final Map<String, Load> loads = new ConcurrentHashMap<>();
  private final Map<Integer, Candidates> byGroup = new ConcurrentHashMap<>();

  /**
   * The mean time that a query keeps a node's thread. Updates may be lost, as it is only an
   * estimate.
   */
  private volatile double meanMicros;

  ReplicaChooser(Predicate<Member> isLocal) {
    this.isLocal = isLocal;
  }

  /** The follower to ask; empty for the leader. */
  Optional<Member> follower(ClusterView view, int group) {
    List<Candidate> candidates = candidates(view, group);
    int best = 0;
    for (int i = 1; i < candidates.size(); i++) {
      Candidate other = candidates.get(i);
      if (System.nanoTime() - other.load.failedNanos >= AVOID_NANOS
          && cost(other) < cost(candidates.get(best))) {
        best = i;
      }
    }
    return best == 0 ? Optional.empty() : Optional.of(candidates.get(best).node);
  }

  private double cost(Candidate candidate) {
    return candidate.load.waiting.get() * (1 + meanMicros)
        - (candidate.isLocal ? LOCAL_ADVANTAGE_MICROS : 0);
  }

  /** Each poll makes a new view. Comparing views by value would cost more than this saves. */
  @SuppressWarnings("ReferenceEquality")
  private List<Candidate> candidates(ClusterView view, int group) {
    Candidates known = byGroup.get(group);
    if (known == null || known.view != view) {
      known =
          new Candidates(
              view,
              view.leader(group)
                  .map(leader -> inSync(view, group, leader.getSelf().getId()))
                  .orElse(List.of()));
      byGroup.put(group, known);
    }
    return known.all;
  }

  private List<Candidate> inSync(ClusterView view, int group, String leader) {
    return view.topology().nodes().stream()
        .filter(
            node -> node.getId().equals(leader) || view.isInSync(Topology.peerName(node), group))
        .sorted(Comparator.comparing(node -> !node.getId().equals(leader)))
        .map(node -> new Candidate(node, isLocal.test(node), load(node)))
        .toList();
  }

  private Load load(Member node) {
    return loads.computeIfAbsent(node.getId(), id -> new Load());
  }

  /** Counts a query against a node until it ends. */
  <R> CompletableFuture<R> track(
      Member node, CompletableFuture<R> query, ToIntFunction<R> busyMicros) {
    Load load = load(node);
    load.waiting.incrementAndGet();
    return query.whenComplete(
        (reply, error) -> {
          load.waiting.decrementAndGet();
          if (error == null) {
            double mean = meanMicros;
            meanMicros = mean + (busyMicros.applyAsInt(reply) - mean) / MEAN_OF;
          }
        });
  }

  void avoid(Member follower) {
    load(follower).failedNanos = System.nanoTime();
  }
}
