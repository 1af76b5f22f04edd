package io.quadshard.experiments;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.Tree;
import io.quadshard.core.index.pr.PrQuadTree;
import io.quadshard.core.table.IdHash;
import io.quadshard.core.table.RecordTable;
import io.quadshard.experiments.Report.Axes;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** Mosquera Dopico's two experiments on the PR quadtree, with one record to a leaf. */
final class Mosquera {
  private static final int MAP_SIDE = 1000;

  private record State(long nodes, long digest) {}

  private Mosquera() {}

  /** The paper has the grid of 100 by 100, and finds no state that differs. */
  static Report retrace(TrialRunner runner) {
    Report report =
        new Report(
            "Mosquera: a full grid is inserted, and then deleted in reverse order",
            Axes.of("size", "states", "states_retraced", "states_differing"));
    runner.run(
        TrialRunner.batches(1, 10 * 10, 30 * 30, 100 * 100),
        Mosquera::insertAndUndo,
        (batch, measurements) ->
            report
                .row("size", batch.size())
                .put("nodes_when_full", measurements.max("nodes"))
                .put("states_retraced", measurements.max("retraced"))
                .put("states_differing", batch.size() - measurements.max("retraced")));
    return report;
  }

  private static void insertAndUndo(int size, RandomGenerator random, Measurements measurements) {
    Sample sample = distinct(size, (int) Math.sqrt(size), random);
    PrQuadTree tree = new PrQuadTree(Space.PLANE, sample.table, 1);
    List<State> states = new ArrayList<>();
    for (int slot = 0; slot < size; slot++) {
      states.add(state(tree));
      tree.insert(slot);
    }
    measurements.add("nodes", (double) state(tree).nodes);
    int retraced = 0;
    for (int slot = size - 1; slot >= 0; slot--) {
      tree.remove(slot);
      retraced += state(tree).equals(states.get(slot)) ? 1 : 0;
    }
    measurements.add("retraced", retraced);
  }

  /** The digest covers each node's depth, its children's places and its record. */
  private static State state(Tree tree) {
    long[] nodesAndDigest = {0, 0};
    TreeMetrics.preorder(
        tree,
        tree.root(),
        (node, depth) -> {
          long shape = depth;
          for (int branch = 0; branch < tree.branches(node); branch++) {
            shape = 2 * shape + (tree.child(node, branch) == Tree.EMPTY ? 0 : 1);
          }
          int record = tree.places(node) == 0 ? RecordTable.NONE : tree.record(node, 0);
          nodesAndDigest[0]++;
          nodesAndDigest[1] = IdHash.spread(nodesAndDigest[1] + (shape << Integer.SIZE) + record);
        });
    return new State(nodesAndDigest[0], nodesAndDigest[1]);
  }

  /** The paper times deletions from 10,000 points, and cannot make out the growth for the noise. */
  static Report deletion(TrialRunner runner) {
    Report report =
        new Report(
            "Mosquera: steps of one deletion from a PR quadtree",
            Axes.of("size", "steps", "steps", "log4_n"));
    runner.run(
        TrialRunner.batches(200, 10, 30, 100, 300, 1000, 3000, 10000),
        (size, random, measurements) -> {
          PrQuadTree tree = new PrQuadTree(Space.PLANE, distinct(size, MAP_SIDE, random).table, 1);
          IntStream.range(0, size).forEach(tree::insert);
          for (int slot = 0; slot < Math.min(size, 100); slot++) {
            long before = tree.steps();
            tree.remove(slot);
            measurements.add("steps", (double) (tree.steps() - before));
            tree.insert(slot);
          }
        },
        (batch, measurements) ->
            report
                .row("size", batch.size())
                .put("steps", measurements.mean("steps"))
                .put("worst", measurements.max("steps"))
                .put("log4_n", Math.log(batch.size()) / Math.log(4)));
    return report;
  }

  /** Points of a square grid, none twice, in random order. */
  private static Sample distinct(int size, int side, RandomGenerator random) {
    Sample sample = new Sample();
    random
        .ints(0, side * side)
        .distinct()
        .limit(size)
        .forEach(cell -> sample.add(cell % side, Math.floorDiv(cell, side)));
    return sample;
  }
}
