package io.quadshard.server.member;

import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.ReplicaState;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * One node's next step in bringing one group into line with the roster. Nobody directs the nodes:
 * each reads the census, and waits until the others' reports show that its step is safe.
 */
sealed interface Duty {
  /** A node that has just started may be about to crash again, and its compiler is cold. */
  long SETTLING_MILLIS = 3_000;

  /** Start an empty replica, for the leader to add. */
  record Create() implements Duty {}

  record Delete() implements Duty {}

  record Reconfigure(List<String> expected, List<String> next) implements Duty {}

  record HandOver(String successor) implements Duty {}

  /** {@code own} is empty if the node has no replica of the group. */
  static Optional<Duty> of(Census census, String self, int group, Optional<ReplicaState> own) {
    boolean wanted = census.wantedPeers(group).contains(self);
    if (own.isEmpty()) {
      return wanted && isOutside(census, self, group)
          ? Optional.of(new Create())
          : Optional.empty();
    }
    if (own.get().getLeading()) {
      return own.get().getStable()
          ? ofLeader(census, self, group, own.get().getPeersList())
          : Optional.empty();
    }
    return !wanted && isAgreed(census, group) ? Optional.of(new Delete()) : Optional.empty();
  }

  /** An empty replica must not take the place of one that voted and stored entries. */
  private static boolean isOutside(Census census, String self, int group) {
    return census
        .leader(group)
        .filter(leader -> leader.getFollowedVersion() == census.topology().version())
        .map(leader -> Census.replica(leader, group))
        .filter(state -> state.getStable() && !state.getPeersList().contains(self))
        .isPresent();
  }

  /** No wanted member could still count on a vote from any other. */
  private static boolean isAgreed(Census census, int group) {
    List<String> wanted = census.wantedPeers(group);
    return census.isPlaced(group)
        && wanted.stream()
            .allMatch(
                peer ->
                    census
                        .ofPeer(peer)
                        .filter(node -> Census.replica(node, group).getPeersList().equals(wanted))
                        .isPresent());
  }

  /**
   * One member at a time, and each is added before the one that it replaces is removed. But one
   * that is dead goes first: beside it, a newcomer's vote would be needed before it can give any.
   */
  private static Optional<Duty> ofLeader(
      Census census, String self, int group, List<String> peers) {
    List<String> wanted = census.wantedPeers(group);
    Predicate<String> hosts =
        peer -> census.ofPeer(peer).filter(node -> node.containsReplicas(group)).isPresent();
    Predicate<String> hasLost =
        peer ->
            census
                .ofPeer(peer)
                .filter(node -> node.getFollowedVersion() > 0 && !node.containsReplicas(group))
                .isPresent();
    Predicate<String> isReady =
        peer ->
            census
                .ofPeer(peer)
                .filter(node -> node.getFollowedVersion() == census.topology().version())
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
        .<Duty>map(next -> new Reconfigure(peers, next))
        .or(() -> successor(census, self, group, peers).map(HandOver::new));
  }

  private static Optional<String> successor(
      Census census, String self, int group, List<String> peers) {
    List<String> wanted = census.topology().wanted(group).stream().map(Topology::peerName).toList();
    return wanted.stream()
        .limit(wanted.contains(self) ? 1 : wanted.size())
        .filter(peer -> !peer.equals(self) && peers.contains(peer) && mayLead(census, peer, group))
        .filter(peer -> census.ofPeer(peer).orElseThrow().getUptimeMillis() > SETTLING_MILLIS)
        .findFirst();
  }

  static boolean mayLead(Census census, String peer, int group) {
    return census.isInSync(peer, group) && !census.ofPeer(peer).orElseThrow().getLeaving();
  }

  private static List<String> without(List<String> peers, String peer) {
    return peers.stream().filter(other -> !other.equals(peer)).toList();
  }
}
