package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.faults.history.History;
import io.quadshard.faults.history.Verdict;
import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** -Dseed=N replays one seed, and -Dseeds=N runs more of them. */
class SimulationTest extends SeededRuns {

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS) // -Dseeds outlasts the default; each seed is bounded.
  void theyHoldWithOneGroupWhereAWriteCommitsOnce() {
    seeds(4)
        .forEach(
            seed -> soundRun(seed, new Simulation(seed, 1, DataFormat.VERSION, folderFor(seed))));
  }

  @Test
  void aSeedReplaysToTheNanosecond() {
    List<History> runs =
        Stream.generate(() -> new Simulation(7, 3, DataFormat.VERSION, folder).regrouping())
            .limit(2)
            .map(
                simulation -> {
                  simulation.run();
                  return simulation.history;
                })
            .toList();
    assertThat(runs.get(0).writes()).isNotEmpty().isEqualTo(runs.get(1).writes());
    assertThat(runs.get(0).reads()).isEqualTo(runs.get(1).reads());
  }

  @Test
  void queriesThatIgnoreCrossingsAreCaught() {
    assertThat(
            violations(
                request ->
                    request instanceof ShardQuery query && query.hasRegion()
                        ? query.toBuilder().clearSince().build()
                        : request))
        .anyMatch(violation -> violation.contains("missed"));
  }

  @Test
  void writesThatAreNotDeduplicatedAreCaught() {
    AtomicInteger fresh = new AtomicInteger();
    assertThat(
            violations(
                request ->
                    request instanceof WriteRequest write
                        ? write.toBuilder()
                            .setDigest(ByteString.copyFromUtf8("d" + fresh.incrementAndGet()))
                            .build()
                        : request))
        .anyMatch(violation -> violation.startsWith("Get of"));
  }

  @Test
  void claimsThatIgnoreTheirVersionAreCaught() {
    assertThat(
            violations(
                request ->
                    request instanceof WriteRequest write
                        ? write.toBuilder().clearIfVersion().build()
                        : request))
        .anyMatch(violation -> violation.contains("won at version"));
  }

  @Test
  void followersThatReadWithoutCatchingUpAreCaught() {
    Simulation simulation = new Simulation(1, 1, DataFormat.VERSION, folder);
    simulation.giveStaleReadIndexes();
    simulation.run();
    assertThat(Verdict.of(simulation.history).violations())
        .anyMatch(violation -> violation.contains("missed"));
  }

  private List<String> violations(UnaryOperator<Object> tamper) {
    Simulation simulation = new Simulation(1, 3, DataFormat.VERSION, folder);
    simulation.network.tamper = tamper;
    simulation.run();
    return Verdict.of(simulation.history).violations();
  }
}
