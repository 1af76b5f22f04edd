package io.quadshard.core.index.pr;

import static io.quadshard.core.index.IndexInvariants.require;

import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.IndexInvariants;
import io.quadshard.core.index.NodeStore;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The invariant check of a PR quadtree between operations: the collapse rule, and each record's
 * path.
 */
final class PrInvariants {
  private record Subtree(int node, int depth) {}

  private final NodeStore nodes;
  private final RecordTable table;
  private final IndexInvariants checks;

  PrInvariants(NodeStore nodes, RecordTable table) {
    this.nodes = nodes;
    this.table = table;
    this.checks = new IndexInvariants(table);
  }

  /** Checks a tree and returns its height. */
  int check(int root) {
    int height = 0;
    Deque<Subtree> pending = new ArrayDeque<>(List.of(new Subtree(root, 1)));
    for (Subtree next; (next = pending.poll()) != null; ) {
      if (NodeStore.isInner(next.node)) {
        checkInner(next.node);
        for (Quadrant quadrant : Quadrant.ALL) {
          pending.push(new Subtree(nodes.child(next.node, quadrant), next.depth + 1));
        }
      } else if (next.node != NodeStore.EMPTY) {
        require(nodes.size(next.node) <= nodes.bucketCapacity(), "a bucket overflows");
        records(next.node).forEach(checks::record);
        height = Math.max(height, next.depth);
      }
    }
    return height;
  }

  private void checkInner(int node) {
    int level = nodes.mark(node);
    int size = 0;
    int children = 0;
    for (Quadrant quadrant : Quadrant.ALL) {
      int child = nodes.child(node, quadrant);
      size += nodes.size(child);
      children += child == NodeStore.EMPTY ? 0 : 1;
      require(
          !NodeStore.isInner(child) || nodes.mark(child) < level,
          "a square is no smaller than its father's");
      records(child)
          .forEach(
              slot -> require(belongs(slot, node, quadrant), "a record is in a wrong quadrant"));
    }
    require(size == nodes.size(node), "a subtree's size is wrong");
    require(size > nodes.bucketCapacity(), "a subtree that fits in a leaf was not collapsed");
    require(children > 1, "a lone child was not collapsed");
    require(table.isInUse(nodes.record(node)), "a witness was removed");
  }

  private boolean belongs(int slot, int node, Quadrant quadrant) {
    QuadrantPath key = new QuadrantPath(table, slot);
    int witness = nodes.record(node);
    return key.at(nodes.mark(node)) == quadrant
        && (slot == witness || key.parting(new QuadrantPath(table, witness)) <= nodes.mark(node));
  }

  /** A leaf's records, or the witness that stands for an inner node's. */
  private IntStream records(int node) {
    return NodeStore.isInner(node)
        ? IntStream.of(nodes.record(node))
        : IntStream.range(0, nodes.size(node)).map(place -> nodes.bucketRecord(node, place));
  }
}
