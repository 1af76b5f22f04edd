package io.quadshard.experiments;

import io.quadshard.core.index.Tree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.table.SlotList;
import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;

/**
 * A trial that builds a random tree, and deletes each of its nodes from the untouched tree.
 *
 * @param keyRange for a size of tree
 * @param leastSubtrees that a node must have to be deleted
 */
record EachDeletion(
    List<DeletionMethod> methods,
    IntToLongFunction keyRange,
    int leastSubtrees,
    ToLongFunction<DeletionMethod.Outcome> measure)
    implements TrialRunner.Trial {
  @Override
  public void run(int size, RandomGenerator random, Measurements measurements) {
    long range = keyRange.applyAsLong(size);
    Sample sample = Sample.uniform(size, range, random);
    Tree tree = sample.tree(Variant.PAPERS);
    TreeMetrics.preorder(
        tree,
        tree.root(),
        (node, depth) -> {
          if (TreeMetrics.subtrees(tree, node) >= leastSubtrees) {
            SlotList subtree = TreeMetrics.records(tree, node);
            for (DeletionMethod method : methods) {
              DeletionMethod.Outcome outcome =
                  DeletionMethod.deleteFromCopy(sample, subtree, method.variant(range, random));
              measurements.add(method.column(), (double) measure.applyAsLong(outcome));
            }
          }
        });
  }
}
