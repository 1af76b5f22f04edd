package io.quadshard.tests.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.Document;

/** The experiments at their smallest sizes. */
class ExperimentsTest {
  private static String run(String name, String... options) {
    return Run.of(
            Stream.concat(Stream.of("experiment", name, "--quick"), Stream.of(options))
                .toArray(String[]::new))
        .succeeds();
  }

  /** The numbers of each row, by column. */
  private static List<Map<String, Double>> rows(String name) {
    List<String[]> lines =
        run(name, "--format", "csv").lines().map(line -> line.split(",", -1)).toList();
    assertThat(lines).hasSizeGreaterThan(1);
    return lines.stream()
        .skip(1)
        .<Map<String, Double>>map(
            cells ->
                IntStream.range(0, cells.length)
                    .filter(i -> cells[i].matches("[-0-9.]+"))
                    .boxed()
                    .collect(
                        Collectors.toMap(
                            i -> lines.get(0)[i],
                            i -> Double.valueOf(cells[i]),
                            (a, b) -> a,
                            LinkedHashMap::new)))
        .toList();
  }

  @ParameterizedTest
  @CsvSource({
    "samet-reinsertions, closest random improved naive",
    "samet-path-length, original closest random naive",
    "samet-balance, original closest random naive",
    "finkel-insertion, path_length x",
    "finkel-leaf-balance, path_length x",
    "finkel-optimized, saving_percent"
  })
  void ourMeansAreWithinATenthOfThePrintedOnes(String name, String columns) {
    List<Map<String, Double>> rows = rows(name);
    assertThat(String.join(" ", rows.get(0).keySet()))
        .as("ours come first")
        .startsWith("size " + columns);
    for (Map<String, Double> row : rows) {
      for (String column : columns.split(" ", -1)) {
        assertThat(row.get(column))
            .as("%s in %s", column, row)
            .isCloseTo(row.get(column + "_paper"), Percentage.withPercentage(10));
      }
    }
  }

  @Test
  void searchesVisitWhatThePaperSaysWithinATenthOrTheNoiseOfItsFourTrees() {
    for (Map<String, Double> row : rows("finkel-search")) {
      assertThat(Math.abs(row.get("visited") - row.get("visited_paper")))
          .as("%s", row)
          .isLessThan(Math.max(0.1 * row.get("visited_paper"), 3 * row.get("noise_of_4_trees")));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "samet-comparisons, closest random improved naive",
    "samet-churn, closest random improved",
    "menti-reinsertions, least_area random naive",
    "candidates, least_area closest random",
    "willard-updates, log2_n_squared insdel2 insdel1",
    "mosquera-deletion, log4_n steps size"
  })
  void theMethodsRankAsThePapersSay(String name, String leastFirst) {
    for (Map<String, Double> row : rows(name)) {
      assertThat(Stream.of(leastFirst.split(" ", -1)).map(row::get).toList())
          .as("%s", row)
          .isSorted()
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void deletingInReverseRetracesEveryState() {
    assertThat(rows("mosquera-retrace"))
        .allMatch(row -> row.get("states_retraced").equals(row.get("size")));
  }

  @Test
  void queryWorkGrowsAsItsBoundDoes() {
    List<Map<String, Double>> rows = rows("willard-queries");
    int kinds = rows.size() / 2;
    for (int kind = 0; kind < kinds; kind++) {
      assertThat(
              rows.get(kinds + kind).get("visited_per_bound")
                  / rows.get(kind).get("visited_per_bound"))
          .isBetween(0.8, 1.3);
    }
  }

  @Test
  void aSeedFixesTheFigures() {

    assertThat(run("finkel-insertion", "--seed", "7"))
        .contains("(67.21)")
        .isEqualTo(run("finkel-insertion", "--seed", "7"))
        .isNotEqualTo(run("finkel-insertion"));
  }

  @Test
  void aPlotIsSvgWithALineForEachSeries() throws Exception {
    Document svg =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(
                new ByteArrayInputStream(run("finkel-search", "--format", "svg").getBytes(UTF_8)));
    assertThat(svg.getElementsByTagName("polyline").getLength()).isEqualTo(5);
    assertThat(svg.getDocumentElement().getTextContent())
        .contains("edge = 0.125", "printed in the paper");
  }

  @Test
  void progressGoesToStandardErrorAlone() {
    Run run = Run.of("experiment", "finkel-insertion", "--quick", "--progress");
    assertThat(run.err()).contains("\rfinkel-insertion", "100%");
    assertThat(run.out()).isEqualTo(run("finkel-insertion"));
  }

  @Test
  void theHelpAndTheDocsNameEveryExperiment() throws IOException {
    Run unknown = Run.of("experiment", "nonsense");
    unknown.fails(2, "\"nonsense\" is not one of [");
    String[] names = unknown.err().replaceAll("(?s).*\\[|\\].*", "").split(", ", -1);
    assertThat(Run.of("experiment", "--help").succeeds()).contains(names);
    assertThat(Files.readString(Path.of("../docs/algorithms.md"))).contains(names);
  }
}
