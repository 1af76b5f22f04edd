package io.quadshard.server.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.BootstrapConfig;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.Roster;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Random;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlacementTest {
  @ParameterizedTest
  @CsvSource({"1,4", "3,4", "3,12", "5,31"})
  void groupsStayEvenAsNodesComeAndGo(int replicas, int groups) {
    Random random = new Random(groups);
    Roster roster =
        ClusterBootstrap.firstRoster(
            IntStream.range(0, replicas)
                .mapToObj(number -> NodeReport.newBuilder().setSelf(node(number)).build())
                .toList(),
            BootstrapConfig.newBuilder().setReplicas(replicas).setDataGroups(groups).build());
    for (int step = replicas; step < 60; step++) {
      Roster.Builder changed = roster.toBuilder();
      if (roster.getNodesCount() > replicas && random.nextInt(5) < 2) {
        changed.removeNodes(random.nextInt(roster.getNodesCount()));
      } else {
        changed.addNodes(node(step));
      }
      Roster next = Placement.plan(changed.build());
      List<Names> data = next.getGroupsList().subList(1, 1 + groups);
      assertThat(next.getGroupsList())
          .allSatisfy(
              group ->
                  assertThat(group.getNamesList())
                      .hasSize(replicas)
                      .doesNotHaveDuplicates()
                      .isSubsetOf(next.getNodesList().stream().map(Member::getId).toList()));
      assertThat(
              range(
                  next, id -> data.stream().filter(group -> group.getNames(0).equals(id)).count()))
          .isLessThanOrEqualTo(1);
      assertThat(
              range(
                  next,
                  id -> data.stream().filter(group -> group.getNamesList().contains(id)).count()))
          .isLessThanOrEqualTo(1);
      long share =
          2 + (long) replicas * groups / Math.min(roster.getNodesCount(), next.getNodesCount());
      assertThat(newSeats(roster, next)).as("replicas copied").isLessThanOrEqualTo(2 * share);
      assertThat(Placement.plan(next)).isEqualTo(next);
      roster = next;
    }
  }

  @ParameterizedTest
  @CsvSource({"3,3,6", "3,3,10", "3,2,5", "5,3,9", "3,5,10"})
  void aGroupsReplicasGoToAsManyZonesAsThereAre(int replicas, int zones, int nodes) {
    Roster roster =
        ClusterBootstrap.firstRoster(
            IntStream.range(0, nodes)
                .mapToObj(number -> NodeReport.newBuilder().setSelf(node(number)).build())
                .toList(),
            BootstrapConfig.newBuilder().setReplicas(replicas).setDataGroups(nodes).build());

    Topology zoned =
        new Topology(
            RosterChanges.withNodes(
                roster,
                IntStream.range(0, nodes)
                    .mapToObj(
                        number ->
                            node(number).toBuilder().setZone("z" + number * zones / nodes).build())
                    .toList()));

    assertThat(zoned.groups())
        .allSatisfy(
            group ->
                assertThat(zoned.wanted(group).stream().map(Member::getZone).distinct())
                    .hasSize(Math.min(replicas, zones)));
    assertThat(zoned.dataGroups().stream().map(group -> zoned.wanted(group).get(0)))
        .doesNotHaveDuplicates();
    assertThat(Placement.plan(zoned.roster())).isEqualTo(zoned.roster());
  }

  private static long newSeats(Roster before, Roster after) {
    return IntStream.range(0, after.getGroupsCount())
        .mapToLong(
            group ->
                after.getGroups(group).getNamesList().stream()
                    .filter(id -> !before.getGroups(group).getNamesList().contains(id))
                    .count())
        .sum();
  }

  private static long range(Roster roster, ToLongFunction<String> load) {
    LongSummaryStatistics loads =
        roster.getNodesList().stream().map(Member::getId).mapToLong(load).summaryStatistics();
    return loads.getMax() - loads.getMin();
  }

  private static Member node(int number) {
    return Member.newBuilder().setId("n" + number).build();
  }
}
