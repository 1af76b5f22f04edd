package io.quadshard.core.index.kd;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * A forest of k-d* trees, as in Willard, "Balanced Forests of K-D* Trees as a Dynamic Data
 * Structure" (1978), in any number of dimensions.
 *
 * <p>A k-d tree cannot be rotated, so none is ever changed but by a deletion. A new record is a new
 * tree, and short trees are merged to keep the <em>F(1) bound</em>: for every h, at most ⌈log N⌉ +
 * 1 − h trees are higher than h. INSDEL-1 merges at once. INSDEL-2 spreads each merge over later
 * updates; until it ends, the bound counts the new tree, and queries use the old ones.
 */
public final class KdForest {
  /** INSDEL-2 with no limit on its pace is INSDEL-1. */
  public static final double INSDEL_1 = Double.POSITIVE_INFINITY;

  /** About the steps that an {@link IncrementalBuild} takes for each record on each level. */
  private static final int STEPS_PER_LEVEL = 4;

  private final KeyAccessor keys;
  private final int leafRecords;
  private final double alpha;
  private final Dictionary dictionary = new Dictionary();

  /** The trees that are not aging, complete or not, highest first. */
  private final List<KdTree> young = new ArrayList<>();

  private int size;
  private long steps;

  /**
   * @param leafRecords the records that a leaf may hold; one in the paper
   * @param alpha over 2: a merge of M records ends within about M / alpha updates
   */
  public KdForest(KeyAccessor keys, int leafRecords, double alpha) {
    if (leafRecords < 1 || Double.isNaN(alpha) || alpha <= 2) {
      throw new IllegalArgumentException("a leaf must hold a record, and alpha must be over 2");
    }
    this.keys = keys;
    this.leafRecords = leafRecords;
    this.alpha = alpha;
  }

  public int size() {
    return size;
  }

  /** The records and nodes that updates have worked on so far. */
  public long steps() {
    return steps;
  }

  /** Step 1: new records become a tree. Their keys must not change while they are in the forest. */
  public void insert(int... records) {
    if (records.length == 0) {
      return;
    }
    KdTree tree = new KdTree(keys.dimensions(), records.length, leafRecords);
    IncrementalBuild build = new IncrementalBuild(tree, List.of(), keys, dictionary);
    for (int record : records) {
      build.add(record);
    }
    steps += build.advance(Long.MAX_VALUE);
    int at = young.size();
    while (at > 0 && young.get(at - 1).height < tree.height) {
      at--;
    }
    young.add(at, tree);
    size += records.length;
    restoreBound();
    evolve(records.length);
  }

  /** Step 2: the dictionary finds the record's leaves. */
  public void delete(int record) {
    KdTree home = home(record);
    steps += dictionary.delete(record);
    size--;
    if (home.size() == 0 && young.remove(home)) {
      home.retire();
    }
    restoreBound();
    evolve(1);
  }

  /** Step 3: starts the one merge that brings back the F(1) bound, if that is broken. */
  private void restoreBound() {
    // With the highest first, the bound says that the tree at index i has a height of at most
    // highest - i.
    int highest = KdTree.ceilLog2(size) + 1;
    int first = 0;
    while (first < young.size() && young.get(first).height <= highest - first) {
      first++;
    }
    steps += first;
    if (first == young.size()) {
      return;
    }
    // Willard's L: the least height from there up that holds all the trees no higher than itself.
    int records = 0;
    int from = young.size();
    for (int height = young.get(first).height; ; height++) {
      for (; from > 0 && young.get(from - 1).height <= height; from--) {
        records += young.get(from - 1).size();
      }
      if (records <= 1L << height) {
        break;
      }
    }
    startMerge(young.subList(from, young.size()), records);
  }

  private void startMerge(List<KdTree> lowest, int records) {
    KdTree tree = new KdTree(keys.dimensions(), records, leafRecords);
    List<KdTree> sources = new ArrayList<>();
    for (KdTree old : lowest) {
      // A tree that is still being built gives way, and hands over the trees that it was made from.
      if (old.merge == null) {
        sources.add(old);
      } else {
        sources.addAll(old.merge.sources);
        old.retire();
      }
    }
    sources.forEach(source -> source.heir = tree);
    tree.merge = new IncrementalBuild(tree, sources, keys, dictionary);
    lowest.clear();
    young.add(tree);
  }

  /** Step 4: gives each merge its share of work for some updates. */
  private void evolve(int updates) {
    for (int i = young.size() - 1; i >= 0; i--) {
      KdTree tree = young.get(i);
      IncrementalBuild merge = tree.merge;
      if (merge != null) {
        steps += merge.advance((long) (alpha * updates * STEPS_PER_LEVEL * (tree.height + 1)));
        if (merge.isDone()) {
          merge.sources.forEach(KdTree::retire);
          tree.merge = null;
          if (tree.size() == 0) {
            young.remove(i).retire();
          }
        }
      }
    }
  }

  /**
   * Gives each match to a sink.
   *
   * @return the nodes visited to isolate the matches, without those only passed in listing them
   */
  public long search(Ranges query, IntConsumer sink) {
    long visited = 0;
    for (KdTree tree : complete()) {
      visited += query.search(tree, KdTree.ROOT, keys, sink);
    }
    return visited;
  }

  /** Whether a record's keys could change to these with no change to any tree. */
  boolean fitsItsLeaf(int record, double... point) {
    KdTree home = home(record);
    int leaf = dictionary.leaf(record);
    for (int axis = 0; axis < point.length; axis++) {
      // A point on the edge could be on the wrong side of a cut by the tie rule.
      if (point[axis] <= home.low(leaf, axis) || point[axis] >= home.high(leaf, axis)) {
        return false;
      }
    }
    return home.heir == null;
  }

  private KdTree home(int record) {
    KdTree home = dictionary.home(record);
    if (home == null) {
      throw new IllegalArgumentException("record " + record + " is not in the forest");
    }
    return home;
  }

  /** The trees that queries use. Each record is in one. */
  List<KdTree> complete() {
    List<KdTree> complete = new ArrayList<>();
    for (KdTree tree : young) {
      complete.addAll(tree.merge == null ? List.of(tree) : tree.merge.sources);
    }
    return complete;
  }

  /**
   * Walks the whole forest, and returns the greatest height.
   *
   * @throws IllegalStateException if a tree is broken, or the forest is not F(1) bound
   */
  public int checkInvariants() {
    return new ForestInvariants(keys, dictionary).check(young, complete(), size);
  }
}
