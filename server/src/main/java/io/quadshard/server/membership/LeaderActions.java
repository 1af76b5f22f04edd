package io.quadshard.server.membership;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.rpc.Calls;
import io.quadshard.server.raft.RaftHost;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The runner of a leader's {@link ReconcileAction}s: changes of peers, and hand-overs of
 * leadership. It runs one at a time for each group.
 */
final class LeaderActions {
  private static final Logger LOG = LoggerFactory.getLogger(LeaderActions.class);

  /** A hand-over stops writes while it is tried, so one that failed is not soon repeated. */
  private static final long RETRY_SECONDS = 5;

  private static final int RESIGN_ATTEMPTS = 3;

  private final RaftHost raft;
  private final String self;
  private final MeterRegistry meters;
  private final Map<Integer, CompletableFuture<?>> underWay = new HashMap<>();
  private final Map<Integer, Long> termsLed = new HashMap<>();

  LeaderActions(RaftHost raft, String self, MeterRegistry meters) {
    this.raft = raft;
    this.self = self;
    this.meters = meters;
  }

  /** Counts the elections that this node wins. */
  void observe(int group, ReplicaState state) {
    if (state.getLeading()
        && !Objects.equals(termsLed.put(group, state.getTerm()), state.getTerm())) {
      Counter.builder("quadshard.elections")
          .description("Terms in which this node has led the group")
          .tag("group", Integer.toString(group))
          .register(meters)
          .increment();
      if (state.getPeersCount() > 1) {
        LOG.info("Leading group {} in term {}", group, state.getTerm());
      }
    }
  }

  void begin(int group, ReconcileAction action) {
    CompletableFuture<?> last = underWay.get(group);
    if (last != null && !last.isDone()) {
      return;
    }
    CompletableFuture<Boolean> change;
    if (action instanceof ReconcileAction.Reconfigure peers) {
      LOG.info(
          "Changing group {} to {}", group, peers.next().stream().map(Topology::nodeId).toList());
      change = raft.reconfigure(group, peers.expected(), peers.next());
    } else {
      change = raft.handOver(group, ((ReconcileAction.HandOver) action).successor());
    }
    underWay.put(
        group,
        change.thenCompose(
            done ->
                new CompletableFuture<Boolean>()
                    .completeOnTimeout(done, done ? 0 : RETRY_SECONDS, TimeUnit.SECONDS)));
  }

  /** Hands over the leadership of every group that has a peer fit to lead. */
  void resign(Set<Integer> groups, ClusterDiscovery discovery) {
    for (int attempt = 0; attempt < RESIGN_ATTEMPTS; attempt++) {
      int offset = attempt;
      Calls.joinAll(List.copyOf(groups), group -> resign(group, discovery.known(), offset));
    }
  }

  private CompletableFuture<Boolean> resign(int group, ClusterView view, int offset) {
    List<String> fit =
        raft.state(group).filter(ReplicaState::getLeading).stream()
            .flatMap(state -> state.getPeersList().stream())
            .filter(peer -> !peer.equals(self) && ReconcileAction.mayLead(view, peer, group))
            .toList();
    return fit.isEmpty()
        ? CompletableFuture.completedFuture(false)
        : raft.handOver(group, fit.get((group + offset) % fit.size()));
  }
}
