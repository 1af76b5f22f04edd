package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.IntPredicate;

/**
 * One best-first search for nearest neighbours: subtrees are opened in the order of the least
 * distance to their cells.
 */
final class NearestSearch {
  private record Subtree(Tree tree, int node, Cell cell, double leastSortKey, Region region)
      implements Comparable<Subtree> {
    @Override
    public int compareTo(Subtree other) {
      return Double.compare(leastSortKey, other.leastSortKey);
    }
  }

  private final RecordTable table;
  private final Checkpoint checkpoint;
  private final DistanceFunction fromOrigin;
  private final NearestRecords best;
  private final IntPredicate wanted;

  private final NodeRecordBuffer own = new NodeRecordBuffer();
  private final PriorityQueue<Subtree> frontier = new PriorityQueue<>();

  private long nodesVisited;

  NearestSearch(
      RecordTable table, Checkpoint checkpoint, NearestRecords best, IntPredicate wanted) {
    this.wanted = wanted;

    this.table = table;
    this.checkpoint = checkpoint;
    this.fromOrigin = best.from();
    this.best = best;
  }

  /** Returns the number of nodes visited. */
  long run(List<? extends Tree> trees, Region region) {
    for (Tree tree : trees) {
      if (tree.root() != Tree.EMPTY) {
        enqueue(tree, tree.root(), tree.bounds(), region);
      }
    }
    for (Subtree next;
        (next = frontier.poll()) != null && next.leastSortKey <= best.sortKeyBeyond(); ) {
      checkpoint.step();
      if (!next.cell.isPoint()) {
        open(next.tree, next.node, next.cell, next.region.narrow(next.cell));
      } else if (next.region.contains(next.cell.west(), next.cell.south())) {
        openSpot(next.tree, next.node);
      }
    }
    return nodesVisited;
  }

  private void open(Tree tree, int node, Cell cell, Region region) {
    if (region.isNowhere()) {
      return;
    }
    offerOwn(tree, node, region);
    for (int branch = 0; branch < tree.branches(node); branch++) {
      int child = tree.child(node, branch);
      if (child != Tree.EMPTY) {
        enqueue(tree, child, tree.cell(node, branch, cell), region);
      }
    }
  }

  /**
   * Searches a subtree whose cell is a single point. Only ids differ there, so the walk goes in
   * their order, and ends at the first leaf with a record that is not among the best.
   */
  private void openSpot(Tree tree, int root) {
    Deque<Integer> pending = new ArrayDeque<>(List.of(root));
    for (Integer node; (node = pending.poll()) != null; ) {
      int before = pending.size();
      for (int branch = tree.branches(node) - 1; branch >= 0; branch--) {
        if (tree.child(node, branch) != Tree.EMPTY) {
          pending.push(tree.child(node, branch));
        }
      }
      boolean isLeaf = pending.size() == before;
      if (offerOwn(tree, node, Region.everywhere()) && isLeaf) {
        return;
      }
    }
  }

  private void enqueue(Tree tree, int node, Cell cell, Region region) {
    double leastSortKey = fromOrigin.leastSortKey(cell);
    if (leastSortKey <= best.sortKeyBeyond() && !best.hasPassed(cell)) {
      frontier.add(new Subtree(tree, node, cell, leastSortKey, region));
    }
  }

  /** Offers a node's own records, and returns whether any of them lost to those that are kept. */
  private boolean offerOwn(Tree tree, int node, Region region) {
    nodesVisited++;
    boolean lost = false;
    for (int i = 0, count = own.load(table, tree, node); i < count; i++) {
      checkpoint.step();
      lost |= wanted.test(own.slots[i]) && loses(own.slots[i], own.xs[i], own.ys[i], region);
    }
    return lost;
  }

  private boolean loses(int slot, double x, double y, Region region) {
    if (fromOrigin.sortKey(x, y) > best.sortKeyBeyond()) {
      return true;
    }
    double distance = fromOrigin.distanceTo(x, y);
    return distance > best.reach() || (region.contains(x, y) && best.offer(slot, distance));
  }
}
