package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.Records;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.StoredKey;
import java.nio.file.Path;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The coordinator's node dies during a hold, and takes the only copy of the metadata with it. */
class MetadataOutageIT {
  @TempDir Path folder;

  @ParameterizedTest(name = "at {0}")
  @CsvSource({"Hold,false", "SwitchMap,true", "EndTransfer,true"})
  void theGroupsEndTheHoldByThemselves(String step, boolean switches) throws Exception {
    try (TestCluster cluster = TestCluster.withSpareNode(folder)) {
      String metadata = cluster.status().getGroups(0).getLeader();
      assertThat(cluster.status().getGroupsList())
          .filteredOn(group -> group.getLeader().equals(metadata))
          .hasSize(1);
      Model model = Model.around(cluster, 500, new Random(1));
      // The first group to be called takes the step, and the others do not.
      AtomicBoolean passed = new AtomicBoolean();
      AtomicBoolean coordinated = new AtomicBoolean(true);
      Queue<CallInterceptor.Call> holds = cluster.interceptor.record("Hold");
      CallInterceptor.Gate gate =
          cluster.interceptor.hold(
              call -> coordinated.get() && call.method().equals(step) && passed.getAndSet(true));
      model.delete("root");
      gate.awaitCall();
      StoredKey next = ((HoldRequest) holds.element().request()).getChange().getMove().getTo();

      cluster.stop(metadata);
      coordinated.set(false);
      // Some are in each slice, and all in the strip.
      model.put(
          IntStream.range(0, 40)
              .mapToObj(i -> Records.of("strip" + i, next.getX() / 2, 40 + i))
              .toList());
      model.check();

      cluster.heal();
      model.awaitSettled();
      assertThat(model.root()).isNotEqualTo(Model.ROOT);
      if (switches) {
        assertThat(model.root().getIdBytes()).isEqualTo(next.getId());
      }
      model.check();
      cluster.checkInvariants();
    }
  }
}
