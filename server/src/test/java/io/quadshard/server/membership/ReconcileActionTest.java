package io.quadshard.server.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.Roster;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** One group that the roster wants on a, b and c, in a cluster that also has d. */
class ReconcileActionTest {
  private final Map<String, NodeReport> answers = new HashMap<>();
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
    assertThat(action("c")).isEmpty();
    assertThat(action("a")).contains(new ReconcileAction.Reconfigure(peers("abc"), peers("ab")));
    report("ab", "ab", "a");
    assertThat(action("c")).contains(new ReconcileAction.Create());
  }

  @Test
  void aMemberIsAddedBeforeAnotherIsRemovedAndOnlyThenDeleted() {
    report("abd", "abd", "a");
    assertThat(action("a")).as("while c is down").isEmpty();
    report("c", "", "a");
    assertThat(action("a")).contains(new ReconcileAction.Reconfigure(peers("abd"), peers("abdc")));
    report("abcd", "abcd", "a");
    assertThat(action("a")).contains(new ReconcileAction.Reconfigure(peers("abcd"), peers("abc")));
    report("ab", "abc", "a");
    assertThat(action("d")).as("while c counts on d's vote").isEmpty();
    report("c", "abc", "a");
    assertThat(action("d")).contains(new ReconcileAction.Delete());
  }

  @Test
  void aDeadMemberIsRemovedBeforeItsSuccessorIsAdded() {
    report("ab", "abd", "a");
    report("c", "", "a");
    assertThat(action("a")).contains(new ReconcileAction.Reconfigure(peers("abd"), peers("ab")));
  }

  @Test
  void noChangeLeavesAGroupWithoutALiveMajority() {
    report("ad", "abcd", "a");
    assertThat(action("a")).isEmpty();
  }

  @Test
  void aLeaderThatMustLeaveHandsOverFirst() {
    report("bcd", "abcd", "d");
    assertThat(action("d")).contains(new ReconcileAction.HandOver("b@0"));
  }

  private Optional<ReconcileAction> action(String node) {
    return ReconcileAction.of(
        new ClusterView(topology, answers),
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
        NodeReport.newBuilder()
            .setSelf(Member.newBuilder().setId(node))
            .setFollowedVersion(2)
            .setUptimeMillis(60_000)
            .build());
  }

  private static List<String> peers(String nodes) {
    return nodes.chars().mapToObj(node -> (char) node + "@0").toList();
  }
}
