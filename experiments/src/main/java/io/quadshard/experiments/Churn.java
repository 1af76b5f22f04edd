package io.quadshard.experiments;

import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.Report.Row;
import io.quadshard.experiments.TrialRunner.Batch;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * An experiment on Samet's open question: what a long run of insertions and deletions does to path
 * length.
 */
final class Churn {
  private static final int RECORDS = 500;

  /**
   * Each batch's size is a number of rounds. A round replaces as many records as the tree holds.
   */
  private static final List<Batch> RUNS =
      List.of(Batch.of(1, 200), Batch.of(10, 50), Batch.of(100, 20), Batch.of(1000, 4));

  private static final List<DeletionMethod> METHODS =
      List.of(DeletionMethod.CLOSEST, DeletionMethod.RANDOM, DeletionMethod.IMPROVED);

  private Churn() {}

  static Report run(TrialRunner runner) {
    Report report =
        new Report(
            "Path length over the optimal as a tree of "
                + RECORDS
                + " random records is replaced, round after round",
            Axes.of(
                "rounds",
                "path length over the optimal",
                "fresh",
                "closest",
                "random",
                "improved",
                "closest_rebuilding"));
    runner.run(
        RUNS,
        Churn::trial,
        (batch, measurements) -> {
          Row row = report.row("rounds", batch.size());
          report
              .axes
              .y()
              .forEach(
                  column ->
                      row.put(
                          column,
                          measurements.mean(column) / TreeMetrics.optimalPathLength(RECORDS)));
        });
    return report;
  }

  private static void trial(int rounds, RandomGenerator random, Measurements measurements) {
    for (DeletionMethod method : METHODS) {
      churn(
          method.column(), method.variant(Sample.KEY_RANGE, random), rounds, random, measurements);
    }
    churn(
        "closest_rebuilding",
        Variant.PAPERS.with(Variant.Insertion.REBUILDING),
        rounds,
        random,
        measurements);
    for (int round = 0; round < rounds; round += 10) {
      measurements.add(
          "fresh",
          TreeMetrics.pathLength(
              Sample.uniform(RECORDS, Sample.KEY_RANGE, random).tree(Variant.PAPERS)));
    }
  }

  /** Measures after each round of the second half. */
  private static void churn(
      String column,
      Variant variant,
      int rounds,
      RandomGenerator random,
      Measurements measurements) {
    Sample sample = Sample.uniform(RECORDS, Sample.KEY_RANGE, random);
    PointQuadTree tree = sample.tree(variant);
    for (int round = 0; round < rounds; round++) {
      for (int i = 0; i < RECORDS; i++) {
        int slot = random.nextInt(RECORDS);
        tree.remove(slot);
        sample.table.setPosition(
            slot,
            (double) random.nextLong(Sample.KEY_RANGE),
            (double) random.nextLong(Sample.KEY_RANGE));
        tree.insert(slot);
      }
      if (round >= rounds / 2) {
        measurements.add(column, TreeMetrics.pathLength(tree));
      }
    }
  }
}
