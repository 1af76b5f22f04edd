package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/**
 * One region search. A subtree whose cell is outside the region is skipped, and one whose cell is
 * inside is counted or emitted with no test per record.
 */
final class RegionSearch {
  interface Sink {
    /** Takes a record, and returns whether it wants more. */
    boolean take(int slot);

    /**
     * Takes a subtree that is inside the region by its size, or returns false to have it opened.
     */
    default boolean takeWhole(Cell cell, int records) {
      return false;
    }
  }

  private record Subtree(int node, Cell cell, Region region) {}

  private final RecordTable table;
  private final Checkpoint checkpoint;
  private final Sink sink;

  /** A stack, as a PR quadtree can be thousands of levels deep. */
  private final Deque<Subtree> pending = new ArrayDeque<>();

  private final NodeRecordBuffer own = new NodeRecordBuffer();
  private long nodesVisited;

  RegionSearch(RecordTable table, Checkpoint checkpoint, Sink sink) {
    this.table = table;
    this.checkpoint = checkpoint;
    this.sink = sink;
  }

  /** Returns the number of nodes visited. */
  long run(List<? extends Tree> trees, Region region) {
    for (Tree tree : trees) {
      if (tree.root() != Tree.EMPTY) {
        visit(tree, tree.root(), tree.bounds(), region);
      }
      for (Subtree next; (next = pending.poll()) != null; ) {
        if (!open(tree, next.node, next.cell, next.region)) {
          return nodesVisited;
        }
      }
    }
    return nodesVisited;
  }

  private void visit(Tree tree, int node, Cell cell, Region outer) {
    checkpoint.step();
    Region region = outer.narrow(cell);
    if (!region.isNowhere()) {
      nodesVisited++;
      if (!region.isEverywhere() || !sink.takeWhole(cell, tree.size(node))) {
        pending.push(new Subtree(node, cell, region));
      }
    }
  }

  /** Returns false once the sink has had enough. */
  private boolean open(Tree tree, int node, Cell cell, Region region) {
    if (region.isEverywhere()) {
      for (int place = 0, places = tree.places(node); place < places; place++) {
        checkpoint.step();
        int slot = tree.record(node, place);
        if (slot != RecordTable.NONE && !sink.take(slot)) {
          return false;
        }
      }
    } else {
      for (int i = 0, count = own.load(table, tree, node); i < count; i++) {
        checkpoint.step();
        if (region.contains(own.xs[i], own.ys[i]) && !sink.take(own.slots[i])) {
          return false;
        }
      }
    }
    for (int branch = tree.branches(node) - 1; branch >= 0; branch--) {
      int child = tree.child(node, branch);
      if (child != Tree.EMPTY) {
        visit(tree, child, tree.cell(node, branch, cell), region);
      }
    }
    return true;
  }
}
