package io.quadshard.experiments;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.Report.Row;
import io.quadshard.experiments.TrialRunner.Batch;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.random.RandomGenerator;

/**
 * An experiment on which choice of candidate moves the fewest records between shards. A record
 * taken at random is the pivot of four shards, each offers its candidate, and the records that
 * would change shard are counted.
 */
final class Candidates {
  private static final List<DeletionMethod> METHODS =
      List.of(DeletionMethod.CLOSEST, DeletionMethod.RANDOM, DeletionMethod.LEAST_AREA);

  private Candidates() {}

  static Report run(TrialRunner runner, List<Key> cities) {
    Report report =
        new Report(
            "Records that change shard when a pivot is deleted, by choice of candidate",
            Axes.of("size", "percent of records, mean", "closest", "random", "least_area")
                .by("points")
                .logarithmic());
    runner.run(
        List.of(Batch.of(1000, 2000), Batch.of(5000, 1000), Batch.of(cities.size(), 600)),
        (size, random, measurements) -> {
          deletePivot("uniform", anywhere(size, random), random, measurements);
          deletePivot("cities", some(cities, size, random), random, measurements);
        },
        (batch, measurements) -> {
          for (String points : List.of("uniform", "cities")) {
            Row row = report.row("size", batch.size()).put("points", points);
            METHODS.forEach(method -> row.put(method.column(), measurements.mean(points + method)));
            METHODS.forEach(
                method ->
                    row.put(method.column() + "_median", measurements.median(points + method)));
          }
        });
    return report;
  }

  private static Sample anywhere(int size, RandomGenerator random) {
    Sample sample = new Sample();
    for (int i = 0; i < size; i++) {
      sample.add(random.nextDouble(-180, 180), random.nextDouble(-90, 90));
    }
    return sample;
  }

  private static Sample some(List<Key> cities, int size, RandomGenerator random) {
    Sample sample = new Sample();
    for (int i = 0; i < cities.size(); i++) {
      if (random.nextInt(cities.size() - i) < size - sample.table.size()) {
        sample.add(cities.get(i).x(), cities.get(i).y());
      }
    }
    return sample;
  }

  private static void deletePivot(
      String points, Sample sample, RandomGenerator random, Measurements measurements) {
    RecordTable table = sample.table;
    int deleted = random.nextInt(table.size());
    Key pivot = table.key(deleted);
    Map<Quadrant, Key> candidates = new EnumMap<>(Quadrant.class);
    for (Quadrant quadrant : Quadrant.ALL) {
      SlotList own = new SlotList();
      table
          .slots()
          .filter(slot -> slot != deleted && table.quadrant(pivot, slot) == quadrant)
          .forEach(own::add);
      PointQuadTree shard = new PointQuadTree(Space.GEO, table, Variant.SHARDS);
      shard.insertAll(own);
      if (own.size() > 0) {
        candidates.put(quadrant, table.key(shard.findCandidate(pivot, quadrant)));
      }
    }
    for (DeletionMethod method : METHODS) {
      Key next = method.choice(Space.GEO.bounds(), random).choose(pivot, candidates);
      long moved =
          table
              .slots()
              .filter(
                  slot ->
                      slot != deleted && table.quadrant(pivot, slot) != table.quadrant(next, slot))
              .count();
      measurements.add(points + method, 100.0 * moved / table.size());
    }
  }
}
