package io.quadshard.core.index.point;

import static io.quadshard.core.index.IndexInvariants.require;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.IndexInvariants;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayDeque;
import java.util.Deque;

/** The invariant check of a point quad tree between operations. */
final class PointInvariants {
  private record Turn(int pivot, Quadrant quadrant) {}

  private final NodeStore nodes;
  private final RecordTable table;
  private final Subtrees subtrees;
  private final Deque<Turn> path = new ArrayDeque<>();
  private final IndexInvariants checks;

  PointInvariants(NodeStore nodes, RecordTable table, Subtrees subtrees) {
    this.nodes = nodes;
    this.table = table;
    this.subtrees = subtrees;
    this.checks = new IndexInvariants(table);
  }

  /** Checks a subtree and returns its height. */
  int check(int node) {
    if (!NodeStore.isInner(node)) {
      require(nodes.size(node) <= nodes.bucketCapacity(), "a bucket overflows");
      require(node == NodeStore.EMPTY || nodes.size(node) > 0, "an empty bucket was kept");
      for (int i = 0; i < nodes.size(node); i++) {
        checkRecord(nodes.bucketRecord(node, i));
      }
      return node == NodeStore.EMPTY ? 0 : 1;
    }
    checkRecord(nodes.record(node));
    require(
        nodes.x(node) == table.x(nodes.record(node))
            && nodes.y(node) == table.y(nodes.record(node)),
        "a pivot has moved");
    int size = 1;
    int height = 0;
    for (Quadrant quadrant : Quadrant.ALL) {
      int child = nodes.child(node, quadrant);
      path.push(new Turn(nodes.record(node), quadrant));
      height = Math.max(height, check(child));
      path.pop();
      size += nodes.size(child);
      require(!subtrees.isLopsided(nodes.size(node), nodes.size(child)), "a subtree is lopsided");
    }
    require(size == nodes.size(node), "a subtree's size is wrong");
    return height + 1;
  }

  private void checkRecord(int slot) {
    checks.record(slot);
    for (Turn turn : path) {
      require(table.quadrant(turn.pivot, slot) == turn.quadrant, "a record is in a wrong quadrant");
    }
  }
}
