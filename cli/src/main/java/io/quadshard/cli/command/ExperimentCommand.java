package io.quadshard.cli.command;

import io.quadshard.cli.demo.Cities;
import io.quadshard.cli.print.ProgressDisplay;
import io.quadshard.cli.print.ReportPrinter;
import io.quadshard.core.geometry.Key;
import io.quadshard.experiments.Experiment;
import io.quadshard.experiments.Plot;
import io.quadshard.experiments.Report;
import io.quadshard.experiments.TrialRunner;
import io.quadshard.rpc.BadInput;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

/**
 * The {@code quadshard experiment} command, which runs one experiment from the papers. It needs no
 * server.
 */
@Command(
    name = "experiment",
    description = "Run an experiment from the papers, and print our values beside theirs.",
    footer = {
      "",
      "Experiments:",
      "  samet-reinsertions   Samet's Table I: records reinserted by a deletion",
      "  samet-path-length    Table II: path length after deleting the root",
      "  samet-balance        Table III: the same, over the optimal",
      "  samet-comparisons    Figure 11: comparisons made by a deletion",
      "  samet-churn          Path length after long runs of updates",
      "  finkel-insertion     Finkel and Bentley's Table 1: straight insertion",
      "  finkel-leaf-balance  Table 2: leaf-balanced insertion",
      "  finkel-search        Table 3: region search",
      "  finkel-optimized     What the optimized tree saves",
      "  menti-reinsertions   Menti's choice of candidate against reinsertion",
      "  candidates           Records that change shard, by choice of candidate",
      "  mosquera-retrace     Deleting in reverse order retraces each state",
      "  mosquera-deletion    The cost of a deletion against size",
      "  willard-updates      The worst update of INSDEL-1 and INSDEL-2",
      "  willard-queries      Query work against its bounds",
      "",
      "Example:",
      "  quadshard experiment samet-reinsertions --format svg > table1.svg"
    })
public final class ExperimentCommand implements Callable<Integer> {
  enum Format {
    TABLE,
    CSV,
    SVG
  }

  @Spec CommandSpec spec;

  @Parameters(
      paramLabel = "NAME",
      converter = Name.class,
      description = "One of the experiments below.")
  Experiment experiment;

  @Option(
      names = "--seed",
      paramLabel = "N",
      defaultValue = "1",
      description = "The same seed gives the same figures (default: ${DEFAULT-VALUE}).")
  long seed;

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      defaultValue = "table",
      description = "table (the default), csv or svg.")
  Format format;

  @Option(names = "--quick", description = "Only the smallest sizes.")
  boolean quick;

  @Option(
      names = "--progress",
      negatable = true,
      description = "Show a progress bar on standard error (default: if that is a terminal).")
  @Nullable Boolean progressShown;

  @Override
  public Integer call() throws IOException {
    Report report;
    try (ProgressDisplay progress =
        new ProgressDisplay(
            spec.commandLine().getErr(),
            experiment.toString(),
            Objects.requireNonNullElse(progressShown, ProgressDisplay.isOnTerminal()))) {
      report =
          experiment.run(new TrialRunner(seed, quick, progress::show), ExperimentCommand::cities);
    }
    PrintWriter out = spec.commandLine().getOut();
    switch (format) {
      case TABLE -> ReportPrinter.table(report, out);
      case CSV -> ReportPrinter.csv(report, out);
      case SVG -> new Plot(report, out).draw();
    }
    out.flush();
    return 0;
  }

  private static List<Key> cities() throws IOException {
    return Cities.points().stream().map(city -> Key.of(city.getX(), city.getY(), "")).toList();
  }

  static final class Name implements CommandLine.ITypeConverter<Experiment> {
    @Override
    public Experiment convert(String text) {
      return Stream.of(Experiment.values())
          .filter(each -> each.toString().equalsIgnoreCase(text))
          .findFirst()
          .orElseThrow(
              () ->
                  new TypeConversionException(
                      BadInput.quote(text) + " is not one of " + List.of(Experiment.values())));
    }
  }
}
