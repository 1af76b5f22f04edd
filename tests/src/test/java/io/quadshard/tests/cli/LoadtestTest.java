package io.quadshard.tests.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.cli.loadtest.LoadGenerator;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.Calls;
import io.quadshard.tests.TestCluster;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LoadtestTest {
  private static final String BRIEF = "loadtest --records 200 --seconds 1 --warm-up 0 ";
  @AutoClose static TestCluster cluster;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    cluster = new TestCluster(folder, 1);
  }

  private static Run run(String options) {
    return Run.on(cluster.address(), BRIEF + options);
  }

  @Test
  void itAccountsForEveryCallThatFellDueAndLeavesNothingBehind() throws IOException {
    Run run =
        run(
            "--collection gone --rate 100 --mix move=5,nearest=1,search=1,count=1 --watchers 2 --radius 20000000 --format json");
    assertThat(run.exit()).as(run.err()).isZero();
    JsonNode figures = new ObjectMapper().readTree(run.out());
    assertThat(
            figures.get("unsent").asLong()
                + Stream.of("move", "nearest", "search", "count")
                    .mapToLong(kind -> figures.get(kind).get("done").asLong())
                    .sum())
        .isEqualTo(100);
    assertThat(figures.findValuesAsText("errors")).hasSize(5).containsOnly("0");
    assertThat(cluster.client().listCollections()).noneMatch(kept -> kept.getName().equals("gone"));
  }

  @Test
  void aKeptFleetIsWholeAndIsNeverOverwritten() {
    assertThat(run("--collection kept --keep --batch 10").out())
        .contains("P99 MS", "move", "nearest");
    run("--collection kept").fails(1, "'kept'");
    assertThat(cluster.client().collection("kept").count(Shapes.everywhere()).getCount())
        .isEqualTo(200);
  }

  @Test
  void mistakesAreNamed() {
    run("--mix fly=1").fails(2, "fly", "the kinds are");
    run("--mix move=0").fails(2, "the sum of --mix");
    run("--threads 0").fails(2, "--threads is 0");
    run("--rate -5").fails(2, "--rate");
  }

  @Test
  void aStallCountsAgainstTheCallsThatFellDueBehindIt() {
    AtomicInteger calls = new AtomicInteger();
    LoadGenerator.Call stallOnce =
        (thread, random, due) -> Calls.sleep(calls.getAndIncrement() == 0 ? 300 : 0);
    LoadGenerator.Result result =
        new LoadGenerator(List.of(new LoadGenerator.Share("call", 1, stallOnce)), 1, 1_000)
            .run(Duration.ofMinutes(1), 1, () -> calls.get() == 100);
    // The hundredth was due at 99 ms, and those that were queued behind it count too.
    Histogram nanos = result.statsByKind().get("call").nanos();
    assertThat(nanos.getCountBetweenValues(199_000_000, nanos.getMaxValue()))
        .isGreaterThanOrEqualTo(100);
    assertThat(nanos.getTotalCount()).isGreaterThanOrEqualTo(300);
  }
}
