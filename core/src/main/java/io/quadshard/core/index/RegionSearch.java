package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One region search. A subtree whose cell is outside the region is skipped, and one whose cell is
 * inside is counted or emitted with no test per record.
 */
final class RegionSearch {
  private final Nodes nodes;
  private final RecordTable table;
  private final @Nullable IntPredicate sink;
  private long found;
  private long nodesVisited;

  /** With no sink, the search only counts. */
  RegionSearch(Nodes nodes, RecordTable table, @Nullable IntPredicate sink) {
    this.nodes = nodes;
    this.table = table;
    this.sink = sink;
  }

  SpatialIndex.Count run(int root, Cell bounds, Region region) {
    visit(root, bounds, region);
    return new SpatialIndex.Count(found, nodesVisited);
  }

  /** Returns false once the sink has had enough. */
  private boolean visit(int node, Cell cell, Region outer) {
    Region region = node == Nodes.EMPTY ? Region.nowhere() : outer.narrow(cell);
    if (region.isNowhere()) {
      return true;
    }
    nodesVisited++;
    if (sink == null && region.isEverywhere()) {
      found += nodes.size(node);
      return true;
    }
    if (!Nodes.isInner(node)) {
      for (int i = 0; i < nodes.size(node); i++) {
        if (!offer(nodes.bucketRecord(node, i), region)) {
          return false;
        }
      }
      return true;
    }
    int slot = nodes.record(node);
    for (Quadrant quadrant : Quadrant.ALL) {
      Cell part = cell.quadrant(quadrant, table.x(slot), table.y(slot));
      if (!visit(nodes.child(node, quadrant), part, region)) {
        return false;
      }
    }
    return offer(slot, region);
  }

  private boolean offer(int slot, Region region) {
    if (!region.isEverywhere() && !region.contains(table.x(slot), table.y(slot))) {
      return true;
    }
    found++;
    return sink == null || sink.test(slot);
  }
}
