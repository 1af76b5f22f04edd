package io.quadshard.server.member;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.proto.rpc.Calls;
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

/** The changes that a node makes to the groups that it leads, one at a time for each. */
final class Leadership {
  private static final Logger LOG = LoggerFactory.getLogger(Leadership.class);

  /** A hand-over stops writes while it is tried, so one that failed is not soon repeated. */
  private static final long RETRY_SECONDS = 5;

  private static final int RESIGN_ATTEMPTS = 3;

  private final RaftHost raft;
  private final String self;
  private final MeterRegistry meters;
  private final Map<Integer, CompletableFuture<?>> underWay = new HashMap<>();
  private final Map<Integer, Long> termsLed = new HashMap<>();

  Leadership(RaftHost raft, String self, MeterRegistry meters) {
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

  void begin(int group, Duty duty) {
    CompletableFuture<?> last = underWay.get(group);
    if (last != null && !last.isDone()) {
      return;
    }
    CompletableFuture<Boolean> change;
    if (duty instanceof Duty.Reconfigure peers) {
      LOG.info(
          "Changing group {} to {}", group, peers.next().stream().map(Topology::nodeId).toList());
      change = raft.reconfigure(group, peers.expected(), peers.next());
    } else {
      change = raft.handOver(group, ((Duty.HandOver) duty).successor());
    }
    underWay.put(
        group,
        change.thenCompose(
            done ->
                new CompletableFuture<Boolean>()
                    .completeOnTimeout(done, done ? 0 : RETRY_SECONDS, TimeUnit.SECONDS)));
  }

  /** Makes way in every group that has a peer fit to lead. */
  void resign(Set<Integer> groups, Directory directory) {
    for (int attempt = 0; attempt < RESIGN_ATTEMPTS; attempt++) {
      int turn = attempt;
      Calls.joinAll(List.copyOf(groups), group -> resign(group, directory.known(), turn));
    }
  }

  private CompletableFuture<Boolean> resign(int group, Census census, int turn) {
    List<String> fit =
        raft.state(group).filter(ReplicaState::getLeading).stream()
            .flatMap(state -> state.getPeersList().stream())
            .filter(peer -> !peer.equals(self) && Duty.mayLead(census, peer, group))
            .toList();
    return fit.isEmpty()
        ? CompletableFuture.completedFuture(false)
        : raft.handOver(group, fit.get((group + turn) % fit.size()));
  }
}
