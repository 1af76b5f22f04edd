package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.quadshard.faults.history.Verdict;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;

/** What the tests of sound runs share: their seeds, and the checks of each run. */
abstract class SeededRuns {
  @TempDir Path folder;

  static LongStream seeds(long byDefault) {
    Long only = Long.getLong("seed");
    return only != null
        ? LongStream.of(only)
        : LongStream.rangeClosed(1, Long.getLong("seeds", byDefault)).parallel();
  }

  static void assertCovered(Set<String> seen, List<String> kinds, String... paths) {
    if (Long.getLong("seed") == null) {
      assertThat(seen)
          .contains(paths)
          .containsAll(
              kinds.stream()
                  .flatMap(
                      kind ->
                          Stream.of(" copy", " hold", " switch", " end")
                              .flatMap(
                                  phase ->
                                      Stream.of(
                                          kind + phase + " metadata", kind + phase + " data")))
                  .toList());
    }
  }

  Path folderFor(long seed) {
    Path own = folder.resolve("seed-" + seed);
    assertThat(own.toFile().mkdir()).isTrue();
    return own;
  }

  /** Returns the run's crashes and paths. */
  static List<String> soundRun(long seed, Simulation simulation) {
    assertThatCode(simulation::run).as("-Dseed=%d", seed).doesNotThrowAnyException();
    assertThat(Verdict.of(simulation.history).violations()).as("-Dseed=%d", seed).isEmpty();
    assertThat(simulation.history.queries().size())
        .as("queries answered with -Dseed=%d", seed)
        .isGreaterThan(20);
    assertThat(simulation.history.expiries()).as("expiries with -Dseed=%d", seed).isGreaterThan(5);
    assertThat(simulation.history.claims()).anyMatch(claim -> claim.lostTo().isPresent());
    assertThat(simulation.receiver.inbox.events()).as("events of hooks").isGreaterThan(100);
    assertThat(simulation.receiver.inbox.repeats()).as("repeats of those").isPositive();
    assertThat(simulation.history.takings()).as("takings by condition").isNotEmpty();
    assertThat(simulation.history.writes()).anyMatch(write -> write.half() > 0);
    assertThat(simulation.network.followerAnswers).as("answers of followers").isGreaterThan(20);
    assertThat(simulation.history.resumedStreams()).as("streams that were resumed").isPositive();
    return Stream.concat(simulation.crashes.stream(), simulation.paths.stream()).toList();
  }
}
