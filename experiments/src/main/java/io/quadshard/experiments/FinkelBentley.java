package io.quadshard.experiments;

import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.SlotList;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.TrialRunner.Batch;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * The experiments of Finkel and Bentley, "Quad Trees: A Data Structure for Retrieval on Composite
 * Keys" (1974).
 */
final class FinkelBentley {
  /** We build this many times the paper's number of trees. */
  private static final int MORE_TRIALS = 10;

  /** The mean total path length (TPL), X = TPL / (n ln n), and the TPL's standard deviation. */
  private static final List<Batch> TABLE_1 =
      List.of(
          Batch.of(25, 300, 67.21, 0.8352, 8.699),
          Batch.of(50, 300, 168.4, 0.8608, 17.34),
          Batch.of(100, 150, 403.5, 0.8763, 30.68),
          Batch.of(1000, 30, 6288, 0.9103, 325.6),
          Batch.of(10000, 10, 84705, 0.9197, 2882));

  private static final List<Batch> TABLE_2 =
      List.of(
          Batch.of(25, 300, 60.57, 0.7526, 5.703),
          Batch.of(50, 300, 152.9, 0.7818, 12.37),
          Batch.of(100, 150, 367.6, 0.7982, 24.13),
          Batch.of(1000, 30, 5812, 0.8414, 247.0),
          Batch.of(10000, 10, 78020, 0.8471, 1960));

  private static final double[] EDGES = {0.03125, 0.0625, 0.125, 0.25, 0.5};
  private static final int SEARCHES_PER_TREE = 25;
  private static final int PAPERS_TREES = 4;

  /** The nodes visited per search, for each of {@link #EDGES}. */
  private static final List<Batch> TABLE_3 =
      List.of(
          Batch.of(125, 200, 5.98, 7.89, 12.18, 21.95, 51.88),
          Batch.of(250, 200, 7.77, 10.74, 18.20, 35.62, 95.50),
          Batch.of(500, 200, 9.75, 14.93, 26.41, 62.48, 174.53),
          Batch.of(1000, 200, 13.16, 21.44, 42.46, 101.00, 318.45),
          Batch.of(2000, 200, 16.19, 29.06, 68.03, 183.47, 605.81),
          Batch.of(4000, 200, 24.07, 43.69, 110.96, 331.33, 1147.67));

  /**
   * The optimized tree's saving, which the paper gives "roughly", and for no size in particular.
   */
  private static final double SAVING_PERCENT = 15;

  private FinkelBentley() {}

  static Report straight(TrialRunner runner) {
    return insertion(runner, "Table 1: straight insertion", TABLE_1, Variant.PAPERS);
  }

  static Report leafBalanced(TrialRunner runner) {
    return insertion(
        runner,
        "Table 2: leaf-balanced insertion",
        TABLE_2,
        Variant.PAPERS.with(Variant.Insertion.LEAF_BALANCED));
  }

  private static Report insertion(
      TrialRunner runner, String title, List<Batch> table, Variant variant) {
    Report report =
        new Report("Finkel and Bentley, " + title, Axes.of("size", "path length over n ln n", "x"));
    runner.run(
        table.stream().map(batch -> batch.times(MORE_TRIALS)).toList(),
        (size, random, measurements) ->
            measurements.add(
                "tpl",
                TreeMetrics.pathLength(
                    Sample.uniform(size, Sample.KEY_RANGE, random).tree(variant))),
        (batch, measurements) ->
            report
                .row("size", batch.size())
                .put("path_length", measurements.mean("tpl"), batch.printed().get(0))
                .put(
                    "x",
                    measurements.mean("tpl") / (batch.size() * Math.log(batch.size())),
                    batch.printed().get(1))
                .put("deviation", measurements.deviation("tpl"), batch.printed().get(2))
                .put("trials", batch.trials()));
    return report;
  }

  static Report search(TrialRunner runner) {
    Report report =
        new Report(
            "Finkel and Bentley, Table 3: nodes visited by a search for a square",
            Axes.of("size", "nodes visited", "visited").by("edge").logarithmic());
    runner.run(
        TABLE_3,
        FinkelBentley::searchSquares,
        (batch, measurements) -> {
          for (int i = 0; i < EDGES.length; i++) {
            double visited = measurements.mean("visited " + i);
            double found = measurements.mean("found " + i);
            report
                .row("size", batch.size())
                .put("edge", EDGES[i])
                .put("visited", visited, batch.printed().get(i))
                .put("found", found)
                .put("visited_per_found", visited / found)
                .put(
                    "noise_of_4_trees",
                    measurements.deviation("visited " + i) / Math.sqrt(PAPERS_TREES));
          }
        });
    return report;
  }

  /** A square lies wholly inside the space, which the paper's numbers found show. */
  private static void searchSquares(int size, RandomGenerator random, Measurements measurements) {
    PointQuadTree tree = Sample.uniform(size, Sample.KEY_RANGE, random).tree(Variant.PAPERS);
    for (int i = 0; i < EDGES.length; i++) {
      double edge = EDGES[i] * Sample.KEY_RANGE;
      double visited = 0;
      double found = 0;
      for (int search = 0; search < SEARCHES_PER_TREE; search++) {
        double west = random.nextDouble(Sample.KEY_RANGE - edge);
        double south = random.nextDouble(Sample.KEY_RANGE - edge);
        Region square = Region.box(west, south, west + edge, south + edge);
        visited += (double) tree.search(square, slot -> true);
        found += (double) tree.count(square).records();
      }
      measurements.add("visited " + i, visited / SEARCHES_PER_TREE);
      measurements.add("found " + i, found / SEARCHES_PER_TREE);
    }
  }

  static Report optimized(TrialRunner runner) {
    Report report =
        new Report(
            "Finkel and Bentley: path length that the optimized tree saves",
            Axes.of("size", "percent saved", "saving_percent"));
    runner.run(
        TrialRunner.batches(200, 25, 50, 100, 1000, 10000),
        (size, random, measurements) -> {
          Sample sample = Sample.uniform(size, Sample.KEY_RANGE, random);
          PointQuadTree optimized = sample.tree(Variant.PAPERS, new SlotList());
          optimized.insertAll(sample.slots());
          measurements.add("straight", TreeMetrics.pathLength(sample.tree(Variant.PAPERS)));
          measurements.add("optimized", TreeMetrics.pathLength(optimized));
        },
        (batch, measurements) ->
            report
                .row("size", batch.size())
                .put(
                    "saving_percent",
                    100 * (1 - measurements.mean("optimized") / measurements.mean("straight")),
                    SAVING_PERCENT)
                .put("straight", measurements.mean("straight"))
                .put("optimized", measurements.mean("optimized")));
    return report;
  }
}
