package io.quadshard.cluster.discovery;

import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The health of one group according to a cluster view. Logs, errors and the cluster's status share
 * its wording.
 */
public record GroupHealth(ClusterView view, int group) {
  /** The kinds of problem, of which a group has each once at most. */
  public enum Problem {
    NO_LEADER,
    NO_SPARE_COPY,
    NO_PROGRESS,
    OUTBOX_FILLING
  }

  public boolean hasLeader() {
    return view.leader(group).isPresent();
  }

  /** How many more replicas it could lose; negative if it has no majority in sync. */
  public int spareCopies() {
    List<String> peers = view.peers(group);
    return inSync().size() - (peers.size() / 2 + 1);
  }

  private List<String> inSync() {
    return view.peers(group).stream().filter(peer -> view.isInSync(peer, group)).toList();
  }

  /** The entries that the leader had applied and a peer had not; zero if either is unknown. */
  public long lag(String peerName) {
    return view.leader(group)
        .flatMap(
            leader ->
                view.ofPeer(peerName).map(node -> Math.max(0, applied(leader) - applied(node))))
        .orElse(0L);
  }

  private long applied(NodeReport node) {
    return ClusterView.replica(node, group).getApplied();
  }

  public Backlog backlog() {
    return view.leader(group)
        .map(node -> node.getBacklogsMap().get(group))
        .orElse(Backlog.getDefaultInstance());
  }

  /** Each present problem, with its description. Having few replicas by design is not a problem. */
  public Map<Problem, String> problems() {
    Map<Problem, String> problems = new EnumMap<>(Problem.class);
    if (!hasLeader()) {
      problems.put(Problem.NO_LEADER, whyNoLeader());
      return problems;
    }
    if (spareCopies() < 1
        && inSync().size() < Math.max(view.peers(group).size(), view.wantedPeers(group).size())) {
      problems.put(Problem.NO_SPARE_COPY, name() + " has no spare copy: " + inWords(troubles()));
    }
    List<String> stalled =
        view.peers(group).stream()
            .filter(this::isStalled)
            .map(peer -> Topology.nodeId(peer) + " is " + lag(peer) + " entries behind")
            .toList();
    if (!stalled.isEmpty()) {
      problems.put(
          Problem.NO_PROGRESS,
          name() + " has a replica that makes no progress: " + inWords(stalled));
    }
    Backlog outbox = backlog();
    if (!outbox.getObstacle().isEmpty() || outbox.getBytes() > Limits.OUTBOX_BYTES / 2) {
      problems.put(
          Problem.OUTBOX_FILLING,
          name()
              + "'s outbox for '"
              + outbox.getCollection()
              + "' is filling, and is "
              + Math.min(100, 100 * outbox.getBytes() / Limits.OUTBOX_BYTES)
              + "% full: "
              + (outbox.getObstacle().isEmpty()
                  ? "its shards are slower than its writes"
                  : "it waits for " + outbox.getObstacle()));
    }
    return problems;
  }

  private boolean isStalled(String peer) {
    return view.ofPeer(peer)
        .filter(node -> ClusterView.replica(node, group).getStalled())
        .isPresent();
  }

  /** Why a call to the node that leads, or last did, got no answer. */
  String whyUnreachable(Member node, boolean isSilent, Throwable error) {
    if (!hasLeader()) {
      return whyNoLeader();
    }
    if (error instanceof NotLeaderException) {
      return name()
          + " has no leader: "
          + node.getId()
          + " has stopped leading it, and no successor is known yet";
    }
    String leader = "node " + node.getId() + ", which leads " + name() + ", ";
    return isSilent || Errors.isUnavailable(error)
        ? leader + "is out of reach (" + Errors.describe(error) + ")"
        : leader + "is up, but too busy to answer in time";
  }

  private String whyNoLeader() {
    List<String> troubles = troubles();
    return name()
        + " has no leader: "
        + (troubles.isEmpty() ? "its nodes are up, and have yet to elect one" : inWords(troubles));
  }

  /** What is wrong with each replica that it has or should have. */
  private List<String> troubles() {
    return Stream.concat(view.peers(group).stream(), view.wantedPeers(group).stream())
        .distinct()
        .sorted()
        .flatMap(peer -> trouble(peer).map(what -> Topology.nodeId(peer) + " " + what).stream())
        .distinct()
        .toList();
  }

  private Optional<String> trouble(String peer) {
    NodeReport node = view.ofPeer(peer).orElse(null);
    if (node == null) {
      return Optional.of(
          view.answers().containsKey(Topology.nodeId(peer)) ? "has lost its data" : "is down");
    }
    if (node.getFollowedVersion() == 0) {
      return Optional.of("is starting");
    }
    if (!ClusterView.replica(node, group).getPeersList().contains(peer)) {
      return Optional.of("has no copy yet");
    }
    if (view.isCutOff(peer, group)) {
      return Optional.of("is cut off from the leader");
    }
    boolean behind =
        hasLeader()
            ? !view.isInSync(peer, group)
            : view.members().stream().anyMatch(other -> applied(other) > applied(node));
    return behind ? Optional.of("is behind") : Optional.empty();
  }

  private String name() {
    return "group " + group;
  }

  private static String inWords(List<String> parts) {
    int last = parts.size() - 1;
    return last < 1
        ? String.join("", parts)
        : String.join(", ", parts.subList(0, last)) + " and " + parts.get(last);
  }
}
