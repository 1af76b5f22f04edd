package io.quadshard.server.member;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.Names;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.proto.internal.Roster;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** One group that the roster wants on a, b and c, in a cluster that also has d. */
class DutyTest {
  private final Map<String, Description> answers = new HashMap<>();
  private final Topology topology =
      new Topology(
          Roster.newBuilder()
              .setVersion(2)
              .addAllNodes(
                  Stream.of("a", "b", "c", "d")
                      .map(id -> Member.newBuilder().setId(id).build())
                      .toList())
              .addGroups(Names.newBuilder().addAllNames(List.of("a", "b", "c")))
              .build());

  @Test
  void aReplicaThatWasLostLeavesTheGroupBeforeItStartsEmpty() {
    report("ab", "abc", "a");
    reportNoReplica("c");
    assertThat(duty("c")).isEmpty();
    assertThat(duty("a")).contains(new Duty.Reconfigure(peers("abc"), peers("ab")));
    report("ab", "ab", "a");
    assertThat(duty("c")).contains(new Duty.Create());
  }

  @Test
  void aMemberIsAddedBeforeAnotherIsRemovedAndOnlyThenDeleted() {
    report("abd", "abd", "a");
    assertThat(duty("a")).as("while c is down").isEmpty();
    report("c", "", "a");
    assertThat(duty("a")).contains(new Duty.Reconfigure(peers("abd"), peers("abdc")));
    report("abcd", "abcd", "a");
    assertThat(duty("a")).contains(new Duty.Reconfigure(peers("abcd"), peers("abc")));
    report("ab", "abc", "a");
    assertThat(duty("d")).as("while c counts on d's vote").isEmpty();
    report("c", "abc", "a");
    assertThat(duty("d")).contains(new Duty.Delete());
  }

  @Test
  void aDeadMemberIsRemovedBeforeItsSuccessorIsAdded() {
    report("ab", "abd", "a");
    report("c", "", "a");
    assertThat(duty("a")).contains(new Duty.Reconfigure(peers("abd"), peers("ab")));
  }

  @Test
  void noChangeLeavesAGroupWithoutALiveMajority() {
    report("ad", "abcd", "a");
    assertThat(duty("a")).isEmpty();
  }

  @Test
  void aLeaderThatMustLeaveHandsOverFirst() {
    report("bcd", "abcd", "d");
    assertThat(duty("d")).contains(new Duty.HandOver("b@0"));
  }

  private Optional<Duty> duty(String node) {
    return Duty.of(
        new Census(topology, answers),
        node + "@0",
        0,
        Optional.ofNullable(answers.get(node).getReplicasMap().get(0)));
  }

  private void report(String nodes, String members, String leader) {
    for (String node : nodes.split("", 0)) {
      reportNoReplica(node);
      answers.put(
          node,
          answers.get(node).toBuilder()
              .putReplicas(
                  0,
                  ReplicaState.newBuilder()
                      .setLeading(node.equals(leader))
                      .setStable(true)
                      .addAllPeers(peers(members))
                      .build())
              .build());
    }
  }

  private void reportNoReplica(String node) {
    answers.put(
        node,
        Description.newBuilder()
            .setSelf(Member.newBuilder().setId(node))
            .setFollowedVersion(2)
            .setUptimeMillis(60_000)
            .build());
  }

  private static List<String> peers(String nodes) {
    return nodes.chars().mapToObj(node -> (char) node + "@0").toList();
  }
}
