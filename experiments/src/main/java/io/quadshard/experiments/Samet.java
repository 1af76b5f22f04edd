package io.quadshard.experiments;

import io.quadshard.core.index.point.Variant;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.Report.Row;
import io.quadshard.experiments.TrialRunner.Batch;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/** The experiments in section 4 of Samet, "Deletion in Two-Dimensional Quad Trees" (1980). */
final class Samet {
  /** We run this many times the paper's trials, so that what differs is not our own noise. */
  private static final int MORE_TRIALS = 4;

  private static final List<DeletionMethod> METHODS =
      List.of(
          DeletionMethod.CLOSEST,
          DeletionMethod.RANDOM,
          DeletionMethod.IMPROVED,
          DeletionMethod.NAIVE);

  private static final List<String> COLUMNS = METHODS.stream().map(DeletionMethod::column).toList();

  /** The observed values, in the order of {@link #METHODS}. */
  private static final List<Batch> TABLE_I =
      more(
          Batch.of(25, 300, 1.39, 3.11, 5.63, 8.69),
          Batch.of(50, 300, 1.73, 3.77, 7.48, 11.0),
          Batch.of(100, 300, 2.02, 4.37, 8.99, 13.1),
          Batch.of(200, 300, 2.38, 5.11, 10.8, 15.6),
          Batch.of(500, 100, 2.69, 5.74, 13.3, 18.9),
          Batch.of(1000, 50, 2.87, 6.13, 15.4, 21.3),
          Batch.of(2000, 25, 3.24, 6.64, 16.6, 23.7));

  /** The paper's "method [3]" is set against the naive method, which is the one that [3] gives. */
  private static final List<String> PATHS = List.of("original", "closest", "random", "naive");

  private static final List<Batch> TABLE_II =
      more(
          Batch.of(25, 100, 68.1, 63.5, 65.0, 71.3),
          Batch.of(50, 100, 170.5, 163.7, 166.6, 188.2),
          Batch.of(100, 100, 404.1, 395.8, 401.4, 460.7),
          Batch.of(200, 100, 942.3, 928.8, 948.1, 1099),
          Batch.of(500, 100, 2824, 2808, 2841, 3432),
          Batch.of(1000, 100, 6318, 6313, 6352, 7979),
          Batch.of(2000, 100, 14127, 14136, 14229, 17590));

  private static final List<Batch> TABLE_III =
      more(
          Batch.of(25, 100, 1.4188, 1.3229, 1.3542, 1.4854),
          Batch.of(50, 100, 1.3862, 1.3309, 1.3545, 1.5301),
          Batch.of(100, 100, 1.4031, 1.3743, 1.3938, 1.5997),
          Batch.of(200, 100, 1.3697, 1.3500, 1.3781, 1.5974),
          Batch.of(500, 100, 1.3796, 1.3718, 1.3879, 1.6766),
          Batch.of(1000, 100, 1.3895, 1.3884, 1.3970, 1.7548),
          Batch.of(2000, 100, 1.3874, 1.3883, 1.3975, 1.7276));

  private Samet() {}

  private static List<Batch> more(Batch... batches) {
    return Stream.of(batches).map(batch -> batch.times(MORE_TRIALS)).toList();
  }

  static Report reinsertions(TrialRunner runner) {
    Report report =
        new Report(
            "Samet, Table I: records reinserted by one deletion",
            bySize("records reinserted", COLUMNS));
    runner.run(
        TABLE_I,
        deletingEach(DeletionMethod.Outcome::reinsertions),
        (batch, measurements) -> {
          Row row = report.row("size", batch.size());
          besidePrinted(row, COLUMNS, batch, measurements::mean).put("trials", batch.trials());
        });
    return report;
  }

  /** The figure prints no numbers. The text says that Samet's method grows as log n. */
  static Report comparisons(TrialRunner runner) {
    Report report =
        new Report(
            "Samet, Figure 11: comparisons made by one deletion", bySize("comparisons", COLUMNS));
    runner.run(
        TABLE_I,
        deletingEach(DeletionMethod.Outcome::comparisons),
        (batch, measurements) -> {
          Row row = report.row("size", batch.size());
          COLUMNS.forEach(column -> row.put(column, measurements.mean(column)));
          row.put("closest_per_ln_n", measurements.mean("closest") / Math.log(batch.size()))
              .put("improved_per_ln_n", measurements.mean("improved") / Math.log(batch.size()));
        });
    return report;
  }

  private static TrialRunner.Trial deletingEach(ToLongFunction<DeletionMethod.Outcome> measure) {
    return new EachDeletion(METHODS, size -> Sample.KEY_RANGE, 2, measure);
  }

  static Report pathLength(TrialRunner runner) {
    return paths(
        runner,
        TABLE_II,
        size -> 1,
        new Report(
            "Samet, Table II: total path length after deleting the root",
            bySize("total path length", PATHS).logarithmic()));
  }

  static Report balance(TrialRunner runner) {
    return paths(
        runner,
        TABLE_III,
        TreeMetrics::optimalPathLength,
        new Report(
            "Samet, Table III: total path length after deleting the root, over the optimal",
            bySize("path length over the optimal", PATHS)));
  }

  private static Axes bySize(String unit, List<String> columns) {
    return Axes.of("size", unit, columns.toArray(String[]::new));
  }

  /** The batch's printed values are in the order of the columns. */
  private static Row besidePrinted(
      Row row, List<String> columns, Batch batch, ToDoubleFunction<String> ours) {
    for (int i = 0; i < columns.size(); i++) {
      row.put(columns.get(i), ours.applyAsDouble(columns.get(i)), batch.printed().get(i));
    }
    return row;
  }

  private static Report paths(
      TrialRunner runner, List<Batch> table, IntToDoubleFunction unit, Report report) {
    runner.run(
        table,
        Samet::deleteRoot,
        (batch, measurements) -> {
          Row row = report.row("size", batch.size());
          ToDoubleFunction<String> ours =
              column -> measurements.mean(column) / unit.applyAsDouble(batch.size());
          besidePrinted(row, PATHS, batch, ours)
              .put("improved", ours.applyAsDouble("improved"))
              .put("trials", batch.trials());
        });
    return report;
  }

  private static void deleteRoot(int size, RandomGenerator random, Measurements measurements) {
    Sample sample = Sample.uniform(size, Sample.KEY_RANGE, random);
    measurements.add("original", TreeMetrics.pathLength(sample.tree(Variant.PAPERS)));
    for (DeletionMethod method : METHODS) {
      Variant variant = method.variant(Sample.KEY_RANGE, random);
      measurements.add(
          method.column(),
          TreeMetrics.pathLength(
              DeletionMethod.deleteFromCopy(sample, sample.slots(), variant).after()));
    }
  }
}
