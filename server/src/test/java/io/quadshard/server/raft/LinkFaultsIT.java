package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class LinkFaultsIT extends ThreePeers {
  @Test
  void aFirstLeaderIsElectedThoughAVoteTakesLongerThanAThirdOfASecond() throws IOException {
    links.values().forEach(link -> link.delayMillis = 170);
    String leader = startAll();
    assertThat(write(leader, 1)).isPositive();
  }

  @Test
  void aFollowerWhoseMachineDiedWithItsSocketsOpenGetsEntriesAtItsNewAddress() throws IOException {
    String leader = startAll();
    String moved = after(leader);
    long first = write(leader, 1);
    SOON.until(() -> state(moved).getApplied() == first);

    links.get(moved).loseConnections();
    stop(moved);
    start(moved);
    long last = write(leader, 1);
    SOON.until(() -> state(moved).getApplied() >= last);
  }

  @Test
  void aCandidateReachesVotersWhoseConnectionsAreDead() throws IOException {
    // With two of three up, each has asked the other for a vote by the time that one leads twice.
    start(PEERS.get(0));
    start(PEERS.get(1));
    String first = awaitLeader();
    String second = PEERS.get(1 - PEERS.indexOf(first));
    SOON.until(() -> state(second).getLeading() || hosts.get(first).handOver(1, second).join());
    long term = state(awaitLeader()).getTerm();

    links.values().forEach(TcpLink::loseConnections);
    SOON.until(
        () ->
            hosts.keySet().stream()
                .map(this::state)
                .anyMatch(state -> state.getLeading() && state.getTerm() > term));
  }
}
