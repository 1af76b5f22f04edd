package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Ruler;
import io.quadshard.core.index.SpatialIndex.Hit;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/** One best-first search: subtrees are opened in the order of the least distance to their cells. */
final class NearestSearch {
  private record Subtree(int node, Cell cell, double lowerBound, Region region) {}

  private final Nodes nodes;
  private final RecordTable table;
  private final Ruler ruler;
  private final int limit;
  private final Comparator<Hit> nearestFirst;
  private final PriorityQueue<Subtree> frontier =
      new PriorityQueue<>(Comparator.comparingDouble(Subtree::lowerBound));

  /** The best so far, with the worst of them on top. */
  private final PriorityQueue<Hit> best;

  /** Nothing farther can be in the answer. At exactly this distance, a lesser id still can. */
  private double reach;

  NearestSearch(Nodes nodes, RecordTable table, Ruler ruler, int limit, double maxDistance) {
    this.nodes = nodes;
    this.table = table;
    this.ruler = ruler;
    this.limit = limit;
    this.reach = maxDistance;
    this.nearestFirst =
        Comparator.comparingDouble(Hit::distance)
            .thenComparing((a, b) -> table.compareIds(a.slot(), b.slot()));
    this.best = new PriorityQueue<>(nearestFirst.reversed());
  }

  SpatialIndex.Nearest run(int root, Cell bounds, Region region) {
    long nodesVisited = 0;
    enqueue(root, bounds, region);
    for (Subtree next; (next = frontier.poll()) != null && next.lowerBound <= reach; ) {
      nodesVisited++;
      open(next.node, next.cell, next.region.narrow(next.cell));
    }
    List<Hit> hits = new ArrayList<>(best);
    hits.sort(nearestFirst);
    return new SpatialIndex.Nearest(hits, nodesVisited);
  }

  private void open(int node, Cell cell, Region region) {
    if (region.isNowhere()) {
      return;
    }
    if (!Nodes.isInner(node)) {
      for (int i = 0; i < nodes.size(node); i++) {
        offer(nodes.bucketRecord(node, i), region);
      }
      return;
    }
    int slot = nodes.record(node);
    offer(slot, region);
    for (Quadrant quadrant : Quadrant.ALL) {
      Cell part = cell.quadrant(quadrant, table.x(slot), table.y(slot));
      enqueue(nodes.child(node, quadrant), part, region);
    }
  }

  private void enqueue(int node, Cell cell, Region region) {
    if (node != Nodes.EMPTY) {
      double lowerBound = ruler.lowerBound(cell);
      if (lowerBound <= reach) {
        frontier.add(new Subtree(node, cell, lowerBound, region));
      }
    }
  }

  private void offer(int slot, Region region) {
    double distance = ruler.distanceTo(table.x(slot), table.y(slot));
    if (distance > reach || !region.contains(table.x(slot), table.y(slot))) {
      return;
    }
    best.add(new Hit(slot, distance));
    if (best.size() > limit) {
      best.remove();
    }
    if (best.size() == limit) {
      reach = best.element().distance();
    }
  }
}
