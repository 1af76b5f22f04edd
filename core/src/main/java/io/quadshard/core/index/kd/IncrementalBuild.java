package io.quadshard.core.index.kd;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Bentley's construction of a k-d* tree, in a form that can stop after any step: Willard's
 * "evolutionary process". It gathers the records, cuts each node at its median from the root down,
 * and then fills in leaves, counts and boxes from the bottom up. Records may be deleted meanwhile.
 */
final class IncrementalBuild {
  private enum Phase {
    GATHER,
    CUT,
    FILL,
    DONE
  }

  /** The complete trees that this one replaces; none if it is made of new records. */
  final List<KdTree> sources;

  private final KdTree tree;
  private final KeyAccessor keys;
  private final Dictionary dictionary;

  /** Copied beside the records, so that passes read in order and a deletion changes nothing. */
  private final double[] coordinates;

  private Phase phase = Phase.GATHER;
  private int source;
  private int node = KdTree.ROOT;
  private @Nullable MedianCut cut;

  IncrementalBuild(KdTree tree, List<KdTree> sources, KeyAccessor keys, Dictionary dictionary) {
    this.tree = tree;
    this.sources = sources;
    this.keys = keys;
    this.dictionary = dictionary;
    this.coordinates = new double[keys.dimensions() * tree.records.length];
  }

  int size() {
    int size = 0;
    for (KdTree each : sources) {
      size += each.size();
    }
    return size;
  }

  boolean isDone() {
    return phase == Phase.DONE;
  }

  void add(int record) {
    for (int axis = 0; axis < keys.dimensions(); axis++) {
      coordinates[keys.dimensions() * tree.length + axis] = keys.coordinate(record, axis);
    }
    tree.records[tree.length++] = record;
  }

  /** Works for about this many steps, each on one record or node, and returns how many it took. */
  long advance(long budget) {
    long steps = 0;
    while (steps < budget && !isDone()) {
      steps += phase == Phase.GATHER ? gather() : phase == Phase.CUT ? cut(budget - steps) : fill();
    }
    return steps;
  }

  /** Takes one node of a source, in preorder. It skips what deletions have emptied. */
  private long gather() {
    if (source == sources.size()) {
      phase = Phase.CUT;
      return 0;
    }
    KdTree from = sources.get(source);
    if (from.size(node) > 0 && !from.isLeaf(node)) {
      node *= 2;
      return 1;
    }
    int before = tree.length;
    for (int at = from.from(node), to = from.to(node); at < to && from.size(node) > 0; at++) {
      if (from.records[at] != KdTree.GONE) {
        add(from.records[at]);
      }
    }
    // Up past every right son, and then across.
    node = (node + 1) >> Integer.numberOfTrailingZeros(node + 1);
    source += node == KdTree.ROOT ? 1 : 0;
    return 1L + tree.length - before;
  }

  private long cut(long budget) {
    if (cut != null && !cut.isDone()) {
      return cut.advance(budget);
    }
    if (tree.isLeaf(node)) {
      phase = Phase.FILL;
      node = 2 * tree.firstLeaf() - 1;
      return 0;
    }
    if (cut == null) {
      cut = new MedianCut(tree.records, coordinates, keys, this::isPresent);
    }
    cut.start(
        tree.from(node), tree.to(2 * node), tree.to(node), KdTree.depth(node) % keys.dimensions());
    node++;
    return 1;
  }

  private long fill() {
    int steps = 1;
    if (tree.isLeaf(node)) {
      for (int at = tree.from(node), to = tree.to(node); at < to; at++, steps++) {
        if (isPresent(tree.records[at])) {
          tree.include(node, coordinates, keys.dimensions() * at);
          dictionary.enter(tree.records[at], tree, node);
        } else {
          tree.records[at] = KdTree.GONE;
        }
      }
    } else {
      tree.sum(node);
    }
    if (--node < KdTree.ROOT) {
      phase = Phase.DONE;
    }
    return steps;
  }

  /** False for a record that was deleted once gathered, even if its number has been used again. */
  private boolean isPresent(int record) {
    if (sources.isEmpty()) {
      return true;
    }
    KdTree home = dictionary.home(record);
    return home != null && home.heir == tree;
  }
}
