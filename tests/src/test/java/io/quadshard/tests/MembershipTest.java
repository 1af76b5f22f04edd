package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.rpc.Address;
import io.quadshard.server.storage.DurableFiles;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.GroupStatus;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes come and go, by the command line, while records move. */
class MembershipTest {
  @TempDir Path folder;

  @Test
  void nodesAreAddedReplacedAndRemovedUnderWrites() throws Exception {
    try (TestCluster cluster = new TestCluster(folder, 3, 3, null)) {
      Model model = new Model(cluster.create());
      model.put(Model.scatter("r", 20, new Random(1)));
      // Each group's snapshot takes several chunks to install.
      model.put(Model.scatter("parked" + "-".repeat(900), 6_000, new Random(2)));
      String server = cluster.address();
      Run.on(server, "cluster drain n1").fails(1, "would leave 2 nodes for 3 replicas");
      Run.on(server, "cluster drain n9").fails(1, "no node n9");
      Run.on(server, "cluster add n4=" + FreePorts.pair())
          .fails(1, "no node answers", "start n4 first");
      Run.on(server, "cluster add n4=" + cluster.addressOf("n2")).fails(1, "is \"n2\", not n4");

      try (Writer writer = new Writer(cluster, model)) {
        Address n4 = cluster.startNew("n4");
        assertThat(cluster.node("n4").isReady()).isFalse();
        Run.on(server, "cluster add n4=" + n4).succeeds();
        cluster.awaitSettled();
        assertThat(dataGroups(cluster))
            .extracting(GroupStatus::getLeader)
            .containsExactlyInAnyOrder("n1", "n2", "n3", "n4");
        assertThat(dataGroups(cluster))
            .filteredOn(group -> group.getReplicasList().contains("n4"))
            .hasSize(3);
        assertThatThrownBy(() -> cluster.client().cluster().removeNode("n1"))
            .hasMessageContaining("drain it");

        cluster.stop("n2");
        DurableFiles.deleteTree(cluster.folderOf("n2"));
        cluster.start("n2");
        await()
            .until(
                () ->
                    Run.on(server, "cluster status --format json")
                        .json()
                        .at("/nodes/1/state")
                        .asText()
                        .equals("data_lost"));
        assertThat(cluster.folderOf("n2").resolve("raft"))
            .as("replicas under its old name")
            .doesNotExist();
        Run.on(server, "cluster replace n2").succeeds();
        cluster.awaitSettled();
        writer.awaitWrites();

        // A dead node can be removed too.
        cluster.stop("n1");
        Run.on(server, "cluster remove n1").succeeds();
        cluster.forget("n1");
      }
      assertThat(Run.on(server, "cluster status").succeeds())
          .contains("n2,n3,n4")
          .doesNotContain("n1");

      // The two that were filled by copying are now a majority, and n2 restarts without n1.
      cluster.stop("n3");
      cluster.stop("n2");
      cluster.start("n2");
      model.check();
      cluster.checkInvariants();
    }
  }

  @Test
  void aDrainMovesEvenTheOnlyReplicaAndLeavesNoFiles() throws Exception {
    try (TestCluster cluster = new TestCluster(folder, 2)) {
      Model model = new Model(cluster.create());
      model.put(Model.scatter("r", 500, new Random(1)));
      try (Writer writer = new Writer(cluster, model)) {
        writer.awaitWrites();
        Run.on(cluster.address(), "cluster drain n1").succeeds();
        await().until(() -> cluster.folderOf("n1").resolve("raft").toFile().list().length == 0);
      }
      cluster.stop("n1");
      model.check();
    }
  }

  private static List<GroupStatus> dataGroups(TestCluster cluster) {
    return cluster.status().getGroupsList().stream().skip(1).toList();
  }
}
