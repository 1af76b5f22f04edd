package io.quadshard.experiments;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.index.Tree;
import io.quadshard.core.index.point.CandidateChoice;
import io.quadshard.core.index.point.OperationCounts;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.table.SlotList;
import java.util.Locale;
import java.util.random.RandomGenerator;

/** The methods of deletion from a point quad tree that the papers compare. */
enum DeletionMethod {
  CLOSEST,
  RANDOM,
  LEAST_AREA,
  IMPROVED,
  NAIVE;

  /**
   * One deletion from a tree that is left as it was.
   *
   * @param comparisons of a record with a node or with the strips
   * @param after what is left of the subtree
   */
  record Outcome(long reinsertions, long comparisons, Tree after) {}

  String column() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The variant of the tree that uses this method, for keys from 0 to {@code range}. */
  Variant variant(long range, RandomGenerator random) {
    Cell space = new Cell(0, 0, (double) range, (double) range);
    return Variant.PAPERS.with(
        switch (this) {
          case IMPROVED -> new Variant.Improved(random);
          case NAIVE -> new Variant.Naive();
          default -> new Variant.Samet(choice(space, random));
        });
  }

  CandidateChoice choice(Cell space, RandomGenerator random) {
    return switch (this) {
      case CLOSEST -> CandidateChoice.CLOSEST;
      case RANDOM -> CandidateChoice.random(random);
      case LEAST_AREA -> CandidateChoice.leastArea(space);
      case IMPROVED, NAIVE -> throw new IllegalStateException(this + " has no candidates");
    };
  }

  /** A deletion touches nothing above its node, so a copy of the subtree does for the tree. */
  static Outcome deleteFromCopy(Sample sample, SlotList subtree, Variant variant) {
    PointQuadTree copy = sample.tree(variant, subtree);
    OperationCounts work = copy.work();
    long copying = work.comparisons();
    copy.remove(subtree.get(0));
    return new Outcome(
        work.reinsertions(), work.comparisons() - copying + work.inspections(), copy);
  }
}
