package io.quadshard.experiments;

import io.quadshard.core.index.Tree;
import io.quadshard.core.table.SlotList;
import java.util.stream.IntStream;

/** Tree traversals, and the measures of a tree's shape that the experiments use. */
final class TreeMetrics {
  interface Visitor {
    void visit(int node, int depth);
  }

  private TreeMetrics() {}

  /** Visits each node of a subtree before those below it. */
  static void preorder(Tree tree, int node, Visitor visitor) {
    preorder(tree, node, 0, visitor);
  }

  private static void preorder(Tree tree, int node, int depth, Visitor visitor) {
    if (node != Tree.EMPTY) {
      visitor.visit(node, depth);
      for (int branch = 0; branch < tree.branches(node); branch++) {
        preorder(tree, tree.child(node, branch), depth + 1, visitor);
      }
    }
  }

  /** TPL: the sum of the nodes' depths. */
  static double pathLength(Tree tree) {
    long[] sum = {0};
    preorder(tree, tree.root(), (node, depth) -> sum[0] += depth);
    return (double) sum[0];
  }

  /** The TPL of a complete quad tree. */
  static double optimalPathLength(int size) {
    long sum = 0;
    // Each record below a level adds one for that level.
    for (long level = 1, below = size - 1L; below > 0; level *= 4, below -= level) {
      sum += below;
    }
    return (double) sum;
  }

  static long subtrees(Tree tree, int node) {
    return IntStream.range(0, tree.branches(node))
        .filter(branch -> tree.child(node, branch) != Tree.EMPTY)
        .count();
  }

  /** The records of a point quad tree's subtree. Inserting them in this order copies it. */
  static SlotList records(Tree tree, int subtree) {
    SlotList slots = new SlotList();
    preorder(tree, subtree, (node, depth) -> slots.add(tree.record(node, 0)));
    return slots;
  }
}
