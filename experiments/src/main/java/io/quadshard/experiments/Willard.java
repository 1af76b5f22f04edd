package io.quadshard.experiments;

import io.quadshard.core.index.kd.KdForest;
import io.quadshard.core.index.kd.KeyAccessor;
import io.quadshard.core.index.kd.Ranges;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.TrialRunner.Batch;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Experiments that test the bounds of Willard, "Balanced Forests of K-D* Trees" (1978). The paper
 * has none of its own.
 */
final class Willard {
  /** The paper asks for a constant over 2. */
  private static final double ALPHA = 3;

  private static final int QUERIES = 300;
  private static final List<Batch> SIZES =
      TrialRunner.batches(1, 1000, 4000, 16_000, 64_000, 256_000);

  /** A query on the first {@code keys} of k keys, by one value for each or by a range. */
  private record Kind(int k, String name, int keys, boolean match) {
    double exponent() {
      return 1 - (match ? keys : 1.0) / k;
    }
  }

  private static final List<Kind> KINDS =
      List.of(
          new Kind(2, "match 1 key", 1, true),
          new Kind(2, "partial region", 1, false),
          new Kind(2, "total region", 2, false),
          new Kind(3, "match 1 key", 1, true),
          new Kind(3, "match 2 keys", 2, true),
          new Kind(3, "partial region", 2, false),
          new Kind(3, "total region", 3, false));

  private static final class Points implements KeyAccessor {
    private final int k;
    private final double[] values;

    Points(int k, int size, RandomGenerator random) {
      this.k = k;
      this.values = random.doubles((long) k * size).toArray();
    }

    @Override
    public int dimensions() {
      return k;
    }

    @Override
    public double coordinate(int record, int axis) {
      return values[k * record + axis];
    }
  }

  private Willard() {}

  static Report updates(TrialRunner runner) {
    Report report =
        new Report(
            "Willard: steps of the worst single update",
            Axes.of("size", "steps", "insdel1", "insdel2", "log2_n_squared").by("k").logarithmic());
    runner.run(
        SIZES,
        (size, random, measurements) -> {
          for (int k = 2; k <= 3; k++) {
            Points points = new Points(k, 3 * size / 2, random);
            update(new KdForest(points, 1, KdForest.INSDEL_1), size, "insdel1 " + k, measurements);
            update(new KdForest(points, 1, ALPHA), size, "insdel2 " + k, measurements);
          }
        },
        (batch, measurements) -> {
          double logSquared = Math.pow(Math.log(batch.size()) / Math.log(2), 2);
          for (int k = 2; k <= 3; k++) {
            report
                .row("size", batch.size())
                .put("k", k)
                .put("insdel1", measurements.max("insdel1 " + k))
                .put("insdel2", measurements.max("insdel2 " + k))
                .put("log2_n_squared", logSquared)
                .put("insdel2_per_bound", measurements.max("insdel2 " + k) / logSquared)
                .put("insdel1_mean", measurements.mean("insdel1 " + k))
                .put("insdel2_mean", measurements.mean("insdel2 " + k));
          }
        });
    return report;
  }

  /** Grows to a size, replaces the older half of the records, and deletes them all. */
  private static void update(KdForest forest, int size, String name, Measurements measurements) {
    for (int newest = 0, oldest = 0; oldest < 3 * size / 2; ) {
      long before = forest.steps();
      if (forest.size() < size && newest < 3 * size / 2) {
        forest.insert(newest++);
      } else {
        forest.delete(oldest++);
      }
      measurements.add(name, (double) (forest.steps() - before));
    }
  }

  static Report queries(TrialRunner runner) {
    Report report =
        new Report(
            "Willard: nodes visited by a query, over N^(1-s/k) for a match of s keys and N^(1-1/k) for a region",
            Axes.of("size", "nodes visited over the bound", "visited_per_bound").by("k", "query"));
    runner.run(
        SIZES,
        Willard::query,
        (batch, measurements) -> {
          for (Kind kind : KINDS) {
            report
                .row("size", batch.size())
                .put("k", kind.k)
                .put("query", kind.name)
                .put("visited", measurements.mean("visited " + kind))
                .put("visited_per_bound", measurements.mean("ratio " + kind))
                .put("worst_per_bound", measurements.max("ratio " + kind));
          }
        });
    return report;
  }

  /**
   * The cost swings with how far the merges have got, so queries are spread over the last doubling.
   */
  private static void query(int size, RandomGenerator random, Measurements measurements) {
    for (int k = 2; k <= 3; k++) {
      Points points = new Points(k, size, random);
      KdForest forest = new KdForest(points, 1, ALPHA);
      for (int i = 1; i <= QUERIES; i++) {
        IntStream.range(forest.size(), size / 2 + size / 2 * i / QUERIES).forEach(forest::insert);
        for (Kind kind : KINDS) {
          if (kind.k == k) {
            double visited =
                (double)
                    forest.search(
                        ranges(kind, points, random.nextInt(forest.size()), random), record -> {});
            measurements.add("visited " + kind, visited);
            measurements.add("ratio " + kind, visited / Math.pow(forest.size(), kind.exponent()));
          }
        }
      }
    }
  }

  /** A match is on one record's values, and a range covers half of its key's. */
  private static Ranges ranges(Kind kind, Points points, int record, RandomGenerator random) {
    Ranges query = new Ranges(kind.k);
    for (int axis = 0; axis < kind.keys; axis++) {
      double low = random.nextDouble(0.5);
      query =
          kind.match
              ? query.equalTo(axis, points.coordinate(record, axis))
              : query.between(axis, low, low + 0.5);
    }
    return query;
  }
}
