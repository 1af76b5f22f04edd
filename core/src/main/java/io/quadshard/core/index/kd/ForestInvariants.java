package io.quadshard.core.index.kd;

import static io.quadshard.core.index.IndexInvariants.require;

import java.util.BitSet;
import java.util.List;

/**
 * The invariant check of a k-d forest between updates: the F(1) bound, and the order of each tree.
 */
final class ForestInvariants {
  private final KeyAccessor keys;
  private final Dictionary dictionary;
  private final BitSet seen = new BitSet();

  ForestInvariants(KeyAccessor keys, Dictionary dictionary) {
    this.keys = keys;
    this.dictionary = dictionary;
  }

  /** Returns the greatest height. */
  int check(List<KdTree> young, List<KdTree> complete, int size) {
    checkBound(young.stream().mapToInt(tree -> tree.height).toArray(), size);
    for (KdTree tree : complete) {
      require(tree.length <= 1L << tree.height, "a tree is higher than it says");
      check(tree, KdTree.ROOT);
    }
    require(seen.cardinality() == size, "the forest's size is wrong");
    return complete.stream().mapToInt(tree -> tree.height).max().orElse(0);
  }

  /** The bound as the paper defines it. */
  static void checkBound(int[] heights, int size) {
    for (int h = -1; h <= Integer.SIZE; h++) {
      int higher = 0;
      for (int height : heights) {
        higher += height > h ? 1 : 0;
      }
      require(higher <= Math.max(0, KdTree.ceilLog2(size) + 1 - h), "the forest is not F(1) bound");
    }
  }

  private void check(KdTree tree, int node) {
    if (tree.isLeaf(node)) {
      checkLeaf(tree, node);
      return;
    }
    int left = 2 * node;
    int right = left + 1;
    check(tree, left);
    check(tree, right);
    require(tree.size(node) == tree.size(left) + tree.size(right), "a subtree's size is wrong");
    int axis = KdTree.depth(node) % keys.dimensions();
    require(
        tree.size(left) == 0
            || tree.size(right) == 0
            || tree.high(left, axis) <= tree.low(right, axis),
        "a record is on the wrong side of a cut");
  }

  private void checkLeaf(KdTree tree, int leaf) {
    int size = 0;
    for (int at = tree.from(leaf); at < tree.to(leaf); at++) {
      int record = tree.records[at];
      if (record != KdTree.GONE) {
        size++;
        require(!seen.get(record), "a record is in the forest twice");
        seen.set(record);
        require(
            dictionary.home(record) == tree && dictionary.leaf(record) == leaf,
            "the dictionary is wrong");
        checkBoxes(tree, leaf, record);
      }
    }
    require(size == tree.size(leaf), "a leaf's size is wrong");
  }

  private void checkBoxes(KdTree tree, int leaf, int record) {
    for (int axis = 0; axis < keys.dimensions(); axis++) {
      double value = keys.coordinate(record, axis);
      for (int node = leaf; node >= KdTree.ROOT; node /= 2) {
        require(
            value >= tree.low(node, axis) && value <= tree.high(node, axis),
            "a record is outside its box");
      }
    }
  }
}
