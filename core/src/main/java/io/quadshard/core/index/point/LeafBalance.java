package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.NodeStore;

/**
 * Finkel and Bentley's leaf balance. Where an insertion leaves three records in a path, A over B
 * over C, the middle one of them becomes the father of the other two.
 */
final class LeafBalance {
  private LeafBalance() {}

  /**
   * Takes a node whose child in a quadrant has just grown, and returns the node that takes its
   * place.
   */
  static int apply(NodeStore nodes, int a, Quadrant onward) {
    int b = nodes.child(a, onward);
    if (nodes.size(a) != 3 || nodes.size(b) != 2 || !NodeStore.isInner(b)) {
      return a;
    }
    int c = nodes.child(b, onward.conjugate());
    return NodeStore.isInner(c)
        ? doubleBalance(nodes, a, b, c, onward)
        : singleBalance(nodes, a, b, onward);
  }

  /** C is not in the quadrant of B that faces A, so A can go there. */
  private static int singleBalance(NodeStore nodes, int a, int b, Quadrant onward) {
    adopt(nodes, b, onward.conjugate(), a, onward);
    return b;
  }

  /** C lies between A and B, which are then in opposite quadrants of it. */
  private static int doubleBalance(NodeStore nodes, int a, int b, int c, Quadrant onward) {
    adopt(nodes, c, onward.conjugate(), a, onward);
    adopt(nodes, c, onward, b, onward.conjugate());
    return c;
  }

  /** Puts a node below the new father as a leaf, cutting the one link that it had. */
  private static void adopt(NodeStore nodes, int father, Quadrant place, int leaf, Quadrant link) {
    nodes.setChild(leaf, link, NodeStore.EMPTY);
    nodes.setSize(leaf, 1);
    nodes.setChild(father, place, leaf);
    nodes.setSize(father, 3);
  }
}
