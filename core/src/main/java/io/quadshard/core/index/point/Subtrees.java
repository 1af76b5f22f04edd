package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;

/**
 * Insertion into the subtrees of a point quad tree, and their rebalancing. Each method takes a
 * subtree and returns the one that takes its place.
 */
final class Subtrees {
  /**
   * A child may hold this share of its parent. The optimized build leaves at most a half, so a
   * subtree changes by a fixed fraction between rebuilds, and that pays for them.
   */
  private static final double MAX_CHILD_SHARE = 0.8;

  private final NodeStore nodes;
  private final RecordTable table;
  private final Variant.Insertion insertion;
  private final OperationCounts work;

  Subtrees(NodeStore nodes, RecordTable table, Variant.Insertion insertion, OperationCounts work) {
    this.nodes = nodes;
    this.table = table;
    this.insertion = insertion;
    this.work = work;
  }

  int insert(int node, int slot) {
    int size = nodes.size(node) + 1;
    if (!NodeStore.isInner(node)) {
      return size <= nodes.bucketCapacity() ? nodes.addToBucket(node, slot) : rebuild(node, slot);
    }
    work.comparisons++;
    Quadrant quadrant = nodes.quadrant(node, slot, table.x(slot), table.y(slot));
    int child = nodes.child(node, quadrant);
    if (isLopsided(size, nodes.size(child) + 1)) {
      return rebuild(node, slot);
    }
    nodes.setSize(node, size);
    nodes.setChild(node, quadrant, insert(child, slot));
    boolean leafBalanced =
        insertion == Variant.Insertion.LEAF_BALANCED && nodes.bucketCapacity() == 0;
    return leafBalanced ? LeafBalance.apply(nodes, node, quadrant) : node;
  }

  int reinsert(int node, int slot) {
    work.reinsertions++;
    return insert(node, slot);
  }

  /** Frees a subtree and lists its records, each before those below it, as they came in. */
  void cutOff(int node, SlotList into) {
    if (!NodeStore.isInner(node)) {
      nodes.freeBucket(node, into);
      return;
    }
    into.add(nodes.record(node));
    for (Quadrant quadrant : Quadrant.ALL) {
      cutOff(nodes.child(node, quadrant), into);
    }
    nodes.freeInner(node);
  }

  /** Recounts an inner node whose children changed, and rebuilds it if it is small or lopsided. */
  int tidy(int node) {
    int size = 1;
    int largest = 0;
    for (Quadrant quadrant : Quadrant.ALL) {
      int childSize = nodes.size(nodes.child(node, quadrant));
      size += childSize;
      largest = Math.max(largest, childSize);
    }
    nodes.setSize(node, size);
    // Waiting for half a bucket keeps one record from splitting and joining it over and over.
    if (size <= nodes.bucketCapacity() / 2 || isLopsided(size, largest)) {
      return rebuild(node, new SlotList());
    }
    return node;
  }

  /**
   * Tidies a node whose record was just replaced. A run of deletions along one axis keeps hitting
   * the replacement, which is close to the record last deleted. So once replacements have stranded
   * half as many records as the subtree holds, a rebuild puts the root back in the middle.
   */
  int tidyReplaced(int node, int stranded) {
    boolean worn = false;
    if (insertion == Variant.Insertion.REBUILDING) {
      nodes.setMark(node, nodes.mark(node) + stranded);
      worn = nodes.mark(node) > nodes.size(node) / 2;
    }
    return worn ? rebuild(node, new SlotList()) : tidy(node);
  }

  /** Builds the optimized tree of a subtree's records and some more. */
  int rebuild(int node, SlotList more) {
    dissolve(node, more);
    work.rebuilt += more.size();
    return OptimizedBuild.build(nodes, table, more);
  }

  private int rebuild(int node, int slot) {
    SlotList one = new SlotList();
    one.add(slot);
    return rebuild(node, one);
  }

  /**
   * Frees a subtree and lists its records. If they are a {@link Chain}, the order is west to east
   * but for the order within each bucket.
   */
  private void dissolve(int node, SlotList into) {
    if (!NodeStore.isInner(node)) {
      nodes.freeBucket(node, into);
      return;
    }
    dissolve(nodes.child(node, Quadrant.SW), into);
    dissolve(nodes.child(node, Quadrant.NW), into);
    into.add(nodes.record(node));
    dissolve(nodes.child(node, Quadrant.SE), into);
    dissolve(nodes.child(node, Quadrant.NE), into);
    nodes.freeInner(node);
  }

  boolean isLopsided(int size, int childSize) {
    return insertion == Variant.Insertion.REBUILDING
        && childSize > MAX_CHILD_SHARE * size + nodes.bucketCapacity();
  }
}
