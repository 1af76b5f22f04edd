package io.quadshard.cli.experiment;

import io.quadshard.cli.experiment.Report.Axes;
import io.quadshard.cli.experiment.Report.Row;
import io.quadshard.core.index.Tree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.table.SlotList;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * Menti's comparison (2022): any one record is deleted from a tree of n, on a grid of n by n. He
 * plots trials at n = 100, and prints no numbers.
 */
final class Menti {
  private static final List<Method> METHODS =
      List.of(Method.LEAST_AREA, Method.CLOSEST, Method.RANDOM, Method.NAIVE);

  private Menti() {}

  static Report run(Lab lab) {
    Report report =
        new Report(
            "Menti: records reinserted by deleting any one record",
            Axes.of("size", "records reinserted", "least_area", "closest", "random", "naive"));
    lab.run(
        Lab.batches(1000, 50, 100, 200, 400),
        Menti::trial,
        (batch, tally) -> {
          Row row = report.row("size", batch.size());
          METHODS.forEach(method -> row.put(method.column(), tally.mean(method.column())));
          row.put("least_area_worst", tally.max("least_area"))
              .put("naive_worst", tally.max("naive"));
        });
    return report;
  }

  /** Takes every record in turn, which has the mean of one at random and less noise. */
  private static void trial(int size, RandomGenerator random, Tally tally) {
    Sample sample = Sample.uniform(size, size, random);
    Tree tree = sample.tree(Variant.PAPERS);
    Walks.preorder(
        tree,
        tree.root(),
        (node, depth) -> {
          SlotList subtree = Walks.records(tree, node);
          for (Method method : METHODS) {
            tally.add(
                method.column(),
                (double)
                    Method.deleteFromCopy(sample, subtree, method.variant(size, random))
                        .reinsertions());
          }
        });
  }
}
