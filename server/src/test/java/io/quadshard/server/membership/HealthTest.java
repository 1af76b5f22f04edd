package io.quadshard.server.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupHealth;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Backlog;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.Roster;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What three nodes' reports on one group come to: its problems, their words, and the warnings. */
class HealthTest {
  private static final List<String> NODES = List.of("n1", "n2", "n3");
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  private final Map<String, NodeReport.Builder> reports = new TreeMap<>();

  @BeforeEach
  void allAreWell() {
    NODES.forEach(id -> report(id, state -> state.setLeading(id.equals("n1"))));
  }

  private void report(String id, UnaryOperator<ReplicaState.Builder> change) {
    ReplicaState.Builder state =
        ReplicaState.newBuilder().setApplied(50).addAllPeers(List.of("n1@0", "n2@0", "n3@0"));
    reports.put(
        id,
        NodeReport.newBuilder()
            .setSelf(Member.newBuilder().setId(id))
            .setFollowedVersion(1)
            .putReplicas(0, change.apply(state).build()));
  }

  private ClusterView view() {
    Roster.Builder roster =
        Roster.newBuilder().setReplicas(3).addGroups(Names.newBuilder().addAllNames(NODES));
    NODES.forEach(id -> roster.addNodes(Member.newBuilder().setId(id)));
    Map<String, NodeReport> answers = new TreeMap<>();
    reports.forEach((id, report) -> answers.put(id, report.build()));
    return new ClusterView(new Topology(roster.build()), answers);
  }

  private List<String> problems() {
    return List.copyOf(new GroupHealth(view(), 0).problems().values());
  }

  @Test
  void aWellGroupHasASpareCopyAndNoProblem() {
    assertThat(problems()).isEmpty();
    assertThat(new GroupHealth(view(), 0).spareCopies()).isEqualTo(1);
  }

  @Test
  void aGroupWithNoLeaderSaysWhoIsDownAndWhoIsBehind() {
    reports.remove("n1");
    report("n3", state -> state.setApplied(0));
    assertThat(problems()).containsExactly("group 0 has no leader: n1 is down and n3 is behind");
  }

  @Test
  void aReplicaThatIsStuckAFewEntriesBehindIsNoSpareCopy() {
    ReplicaProgress progress = new ReplicaProgress();
    progress.update(47, Optional.of(47L), 0);
    progress.update(47, Optional.of(50L), 60 * SECOND);
    report(
        "n3",
        state -> progress.withProgress(state.setApplied(47).build(), 61 * SECOND).toBuilder());
    assertThat(problems()).isEmpty();

    report(
        "n3",
        state -> progress.withProgress(state.setApplied(47).build(), 66 * SECOND).toBuilder());
    assertThat(problems())
        .containsExactly(
            "group 0 has no spare copy: n3 is behind",
            "group 0 has a replica that makes no progress: n3 is 3 entries behind");

    report(
        "n3",
        state -> progress.withProgress(state.setApplied(48).build(), 67 * SECOND).toBuilder());
    assertThat(problems()).isEmpty();
  }

  @Test
  void aReplicaThatItsLeaderCannotReachIsNoSpareCopyThoughNothingIsWritten() {
    report("n1", state -> state.setLeading(true).addSilent("n2@0"));
    assertThat(problems())
        .containsExactly("group 0 has no spare copy: n2 is cut off from the leader");
  }

  @Test
  void anOutboxIsFillingOnceItIsHalfFullOrBlocked() {
    Backlog.Builder outbox = Backlog.newBuilder().setCollection("vans").setBytes(2 << 20);
    reports.get("n1").putBacklogs(0, outbox.build());
    assertThat(problems()).isEmpty();
    reports.get("n1").putBacklogs(0, outbox.clone().setBytes(6 << 20).build());
    assertThat(problems()).singleElement().asString().contains("'vans'", "75% full");
    reports.get("n1").putBacklogs(0, outbox.setObstacle("shard 2").build());
    assertThat(problems()).singleElement().asString().endsWith("it waits for shard 2");
  }

  @Test
  void aProblemIsLoggedOnceItLastsAndAgainIfItComesBack() {
    List<String> warnings = new ArrayList<>();
    HealthLog log = new HealthLog("n1@0", warnings::add);
    for (int spell = 0; spell < 2; spell++) {
      reports.remove("n2");
      for (int second = 0; second < 30; second++) {
        log.update(view(), (100 * spell + second) * SECOND);
        assertThat(warnings).hasSize(spell + (second > 10 ? 1 : 0));
      }
      allAreWell();
      log.update(view(), (100 * spell + 30) * SECOND);
    }
    assertThat(warnings).containsOnly("Group 0 has no spare copy: n2 is down");
  }
}
