package io.quadshard.core.index;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;

/**
 * Insertion, and the upkeep that keeps subtrees in shape. Each method takes a subtree and returns
 * the one that takes its place.
 */
final class Subtrees {
  /**
   * A child may hold this share of its parent. The optimized build leaves at most a half, so a
   * subtree changes by a fixed fraction between rebuilds, and that pays for them.
   */
  private static final double MAX_CHILD_SHARE = 0.8;

  private final Nodes nodes;
  private final RecordTable table;
  private final boolean balanced;
  private long steps;

  Subtrees(Nodes nodes, RecordTable table, boolean balanced) {
    this.nodes = nodes;
    this.table = table;
    this.balanced = balanced;
  }

  /** Nodes passed by insertions, plus records passed to the optimized build, so far. */
  long steps() {
    return steps;
  }

  int insert(int node, int slot) {
    steps++;
    int size = nodes.size(node) + 1;
    if (!Nodes.isInner(node)) {
      return size <= nodes.bucketCapacity() ? nodes.addToBucket(node, slot) : rebuild(node, slot);
    }
    Quadrant quadrant = table.quadrant(nodes.record(node), slot);
    int child = nodes.child(node, quadrant);
    if (isLopsided(size, nodes.size(child) + 1)) {
      return rebuild(node, slot);
    }
    nodes.setSize(node, size);
    nodes.setChild(node, quadrant, insert(child, slot));
    return node;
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
   * Tidies a node whose record was just replaced. A sweep that deletes along one axis keeps hitting
   * the replacement, which is close to the last victim. So once replacements have stranded half as
   * many records as the subtree holds, a rebuild puts the root back in the middle.
   */
  int tidyReplaced(int node, int work) {
    boolean worn = balanced && nodes.addWear(node, work) > nodes.size(node) / 2;
    return worn ? rebuild(node, new SlotList()) : tidy(node);
  }

  /** Builds the optimized tree of a subtree's records and some more. */
  int rebuild(int node, SlotList more) {
    nodes.dissolve(node, more);
    steps += more.size();
    return OptimizedBuild.build(nodes, table, more);
  }

  private int rebuild(int node, int slot) {
    SlotList one = new SlotList();
    one.add(slot);
    return rebuild(node, one);
  }

  boolean isLopsided(int size, int childSize) {
    return balanced && childSize > MAX_CHILD_SHARE * size + nodes.bucketCapacity();
  }
}
