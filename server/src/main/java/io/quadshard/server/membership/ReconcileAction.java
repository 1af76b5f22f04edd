package io.quadshard.server.membership;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.ReplicaState;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A node's next action in bringing one group into line with the roster. Nobody directs the nodes:
 * each reads the cluster view, and waits until the others' reports show that its step is safe.
 */
sealed interface ReconcileAction {
  /** A node that has just started may be about to crash again, and its compiler is cold. */
  long SETTLING_MILLIS = 3_000;

  /** Start an empty replica, for the leader to add. */
  record Create() implements ReconcileAction {}

  record Delete() implements ReconcileAction {}

  record Reconfigure(List<String> expected, List<String> next) implements ReconcileAction {}

  record HandOver(String successor) implements ReconcileAction {}

  /** {@code own} is empty if the node has no replica of the group. */
  static Optional<ReconcileAction> of(
      ClusterView view, String self, int group, Optional<ReplicaState> own) {
    boolean wanted = view.wantedPeers(group).contains(self);
    if (own.isEmpty()) {
      return wanted && isOutside(view, self, group) ? Optional.of(new Create()) : Optional.empty();
    }
    if (own.get().getLeading()) {
      return own.get().getStable()
          ? ofLeader(view, self, group, own.get().getPeersList())
          : Optional.empty();
    }
    return !wanted && isAgreed(view, group) ? Optional.of(new Delete()) : Optional.empty();
  }

  /**
   * Whether the leader's configuration is stable without this node. An empty replica must not take
   * the place of one that voted and stored entries.
   */
  private static boolean isOutside(ClusterView view, String self, int group) {
    return view.leader(group)
        .filter(leader -> leader.getFollowedVersion() == view.topology().version())
        .map(leader -> ClusterView.replica(leader, group))
        .filter(state -> state.getStable() && !state.getPeersList().contains(self))
        .isPresent();
  }

  /**
   * Whether every wanted member has the wanted configuration, so that none could still count on a
   * vote from a replica outside it.
   */
  private static boolean isAgreed(ClusterView view, int group) {
    List<String> wanted = view.wantedPeers(group);
    return view.isPlaced(group)
        && wanted.stream()
            .allMatch(
                peer ->
                    view.ofPeer(peer)
                        .filter(
                            node -> ClusterView.replica(node, group).getPeersList().equals(wanted))
                        .isPresent());
  }

  /**
   * The leader's action. It changes one member at a time, and each is added before the one that it
   * replaces is removed. But one that is dead goes first: beside it, a newcomer's vote would be
   * needed before it can give any.
   */
  private static Optional<ReconcileAction> ofLeader(
      ClusterView view, String self, int group, List<String> peers) {
    List<String> wanted = view.wantedPeers(group);
    Predicate<String> hosts =
        peer -> view.ofPeer(peer).filter(node -> node.containsReplicas(group)).isPresent();
    Predicate<String> hasLost =
        peer ->
            view.ofPeer(peer)
                .filter(
                    node ->
                        node.getFollowedVersion() == view.topology().version()
                            && !node.containsReplicas(group))
                .isPresent();
    Predicate<String> isReady =
        peer ->
            view.ofPeer(peer)
                .filter(node -> node.getFollowedVersion() == view.topology().version())
                .isPresent();

    Stream<List<String>> dropLost =
        peers.stream()
            .filter(hasLost.or(peer -> !wanted.contains(peer) && !hosts.test(peer)))
            .map(peer -> without(peers, peer));
    Stream<List<String>> add =
        wanted.stream()
            .filter(peer -> !peers.contains(peer))
            .filter(hosts.and(isReady))
            .map(peer -> Stream.concat(peers.stream(), Stream.of(peer)).toList());
    Stream<List<String>> remove =
        peers.stream()
            .filter(peer -> peers.containsAll(wanted) && !wanted.contains(peer))
            .map(peer -> without(peers, peer));
    return Stream.of(dropLost, add, remove)
        .flatMap(changes -> changes)
        .filter(
            next -> next.contains(self) && 2 * next.stream().filter(hosts).count() > next.size())
        .findFirst()
        .<ReconcileAction>map(next -> new Reconfigure(peers, next))
        .or(() -> successor(view, self, group, peers).map(HandOver::new));
  }

  private static Optional<String> successor(
      ClusterView view, String self, int group, List<String> peers) {
    List<String> wanted = view.topology().wanted(group).stream().map(Topology::peerName).toList();
    return wanted.stream()
        .limit(wanted.contains(self) ? 1 : wanted.size())
        .filter(peer -> !peer.equals(self) && peers.contains(peer) && mayLead(view, peer, group))
        .filter(peer -> view.ofPeer(peer).orElseThrow().getUptimeMillis() > SETTLING_MILLIS)
        .findFirst();
  }

  static boolean mayLead(ClusterView view, String peer, int group) {
    return view.isInSync(peer, group) && !view.ofPeer(peer).orElseThrow().getLeaving();
  }

  private static List<String> without(List<String> peers, String peer) {
    return peers.stream().filter(other -> !other.equals(peer)).toList();
  }
}
