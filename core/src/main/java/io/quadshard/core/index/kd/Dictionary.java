package io.quadshard.core.index.kd;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Willard's dictionary, which gives a record's leaves with no search. A record has two entries at
 * most: one in a complete tree, and one in the tree being built from it. An entry lapses when its
 * tree is retired, so the end of a merge changes none.
 */
final class Dictionary {
  private @Nullable KdTree[] trees = new KdTree[0];
  private int[] leaves = new int[0];

  void enter(int record, KdTree tree, int leaf) {
    if (2 * record >= leaves.length) {
      int length = 2 * (record + record / 4 + 16);
      trees = Arrays.copyOf(trees, length);
      leaves = Arrays.copyOf(leaves, length);
    }
    int entry = tree(2 * record) == null ? 2 * record : 2 * record + 1;
    trees[entry] = tree;
    leaves[entry] = leaf;
  }

  /** The complete tree that holds a record, if the forest has the record. */
  @Nullable KdTree home(int record) {
    return 2 * record < leaves.length ? tree(homeEntry(record)) : null;
  }

  /** The record's leaf in its {@link #home}. */
  int leaf(int record) {
    return leaves[homeEntry(record)];
  }

  private int homeEntry(int record) {
    KdTree first = tree(2 * record);
    return first != null && first.merge == null ? 2 * record : 2 * record + 1;
  }

  /** Deletes a record from its trees, and returns the number of nodes that this touched. */
  int delete(int record) {
    int touched = 0;
    for (int entry = 2 * record; entry <= 2 * record + 1; entry++) {
      KdTree tree = tree(entry);
      touched += tree == null ? 0 : tree.delete(leaves[entry], record);
      trees[entry] = null;
    }
    return touched;
  }

  private @Nullable KdTree tree(int entry) {
    KdTree tree = trees[entry];
    return tree == null || tree.isRetired() ? null : tree;
  }
}
