package io.quadshard.experiments;

import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.Report.Row;
import java.util.List;

/**
 * Menti's comparison (2022): any one record is deleted from a tree of n, on a grid of n by n. He
 * plots trials at n = 100, and prints no numbers.
 */
final class Menti {
  private static final List<DeletionMethod> METHODS =
      List.of(
          DeletionMethod.LEAST_AREA,
          DeletionMethod.CLOSEST,
          DeletionMethod.RANDOM,
          DeletionMethod.NAIVE);

  private Menti() {}

  static Report run(TrialRunner runner) {
    Report report =
        new Report(
            "Menti: records reinserted by deleting any one record",
            Axes.of("size", "records reinserted", "least_area", "closest", "random", "naive"));
    // Deleting each record in turn gives the same mean as one at random, with less noise.
    runner.run(
        TrialRunner.batches(1000, 50, 100, 200, 400),
        new EachDeletion(METHODS, size -> size, 0, DeletionMethod.Outcome::reinsertions),
        (batch, measurements) -> {
          Row row = report.row("size", batch.size());
          METHODS.forEach(method -> row.put(method.column(), measurements.mean(method.column())));
          row.put("least_area_worst", measurements.max("least_area"))
              .put("naive_worst", measurements.max("naive"));
        });
    return report;
  }
}
