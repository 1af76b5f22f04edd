package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.SlotList;
import java.util.random.RandomGenerator;

/**
 * Deletion by reinsertion, as in Finkel and Bentley: the baseline that Samet's method is measured
 * against.
 */
final class Reinsertion {
  private final NodeStore nodes;
  private final Subtrees subtrees;

  Reinsertion(NodeStore nodes, Subtrees subtrees) {
    this.nodes = nodes;
    this.subtrees = subtrees;
  }

  /** Deletes an inner node's record, and returns the subtree that takes the node's place. */
  int naive(int node) {
    return keeping(NodeStore.EMPTY, node);
  }

  int improved(int node, RandomGenerator random) {
    int[] children =
        Quadrant.ALL.stream()
            .mapToInt(quadrant -> nodes.child(node, quadrant))
            .filter(child -> child != NodeStore.EMPTY)
            .toArray();
    return keeping(
        children.length == 0 ? NodeStore.EMPTY : children[random.nextInt(children.length)], node);
  }

  private int keeping(int kept, int node) {
    SlotList stranded = new SlotList();
    for (Quadrant quadrant : Quadrant.ALL) {
      if (nodes.child(node, quadrant) != kept) {
        subtrees.cutOff(nodes.child(node, quadrant), stranded);
      }
    }
    nodes.freeInner(node);
    int root = kept;
    for (int i = 0; i < stranded.size(); i++) {
      root = subtrees.reinsert(root, stranded.get(i));
    }
    return root;
  }
}
