package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.faults.history.History;
import io.quadshard.faults.history.Verdict;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** -Dseed=N replays one seed, and -Dseeds=N runs more of them. */
class SimulationTest {
  @TempDir Path folder;

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS) // -Dseeds outlasts the default; each seed is bounded.
  void theGuaranteesHoldThroughCrashesAtEveryPhaseOfEveryKindOfTransfer() {
    Long only = Long.getLong("seed");
    Set<String> crashes = ConcurrentHashMap.newKeySet();
    (only != null ? LongStream.of(only) : LongStream.rangeClosed(1, Long.getLong("seeds", 12)))
        .parallel()
        .forEach(seed -> crashes.addAll(crashesOfASoundRun(seed, 3)));
    for (String kind : only != null ? List.<String>of() : List.of("move", "split", "merge")) {
      for (String phase : List.of("COPYING", "HOLDING", "SWITCHING")) {
        assertThat(crashes)
            .contains(kind + " PHASE_" + phase + " metadata", kind + " PHASE_" + phase + " data");
      }
    }
  }

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void theyHoldWithOneGroupWhereAWriteCommitsOnce() {
    Long only = Long.getLong("seed");
    (only != null ? LongStream.of(only) : LongStream.rangeClosed(1, Long.getLong("seeds", 4)))
        .parallel()
        .forEach(seed -> crashesOfASoundRun(seed, 1));
  }

  private Set<String> crashesOfASoundRun(long seed, int dataGroups) {
    Path own = folder.resolve("seed-" + seed);
    assertThat(own.toFile().mkdir()).isTrue();
    Simulation simulation = new Simulation(seed, dataGroups, own);
    assertThatCode(simulation::run).as("-Dseed=%d", seed).doesNotThrowAnyException();
    assertThat(Verdict.of(simulation.history).violations()).as("-Dseed=%d", seed).isEmpty();
    assertThat(simulation.history.queries().size())
        .as("queries answered with -Dseed=%d", seed)
        .isGreaterThan(20);
    assertThat(simulation.history.expiries()).as("expiries with -Dseed=%d", seed).isGreaterThan(5);
    assertThat(simulation.history.claims()).anyMatch(claim -> claim.lostTo().isPresent());
    assertThat(simulation.network.followerAnswers).as("answers of followers").isGreaterThan(20);
    assertThat(simulation.history.resumedStreams()).as("streams that were resumed").isPositive();
    return simulation.crashes;
  }

  @Test
  void aSeedReplaysToTheNanosecond() {
    List<History> runs =
        Stream.generate(() -> new Simulation(7, 3, folder))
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
    Simulation simulation = new Simulation(1, 1, folder);
    simulation.giveStaleReadIndexes();
    simulation.run();
    assertThat(Verdict.of(simulation.history).violations())
        .anyMatch(violation -> violation.contains("missed"));
  }

  private List<String> violations(UnaryOperator<Object> tamper) {
    Simulation simulation = new Simulation(1, 3, folder);
    simulation.network.tamper = tamper;
    simulation.run();
    return Verdict.of(simulation.history).violations();
  }
}
