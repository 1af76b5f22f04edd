package io.quadshard.core.index;

import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.List;
import java.util.function.IntPredicate;

/** An index that is made of trees, and so needs no searches of its own. */
public abstract class TreeIndex implements SpatialIndex {
  protected final RecordTable table;

  protected TreeIndex(RecordTable table) {
    this.table = table;
  }

  private IndexReader reader() {
    return new IndexReader(table, trees(), Checkpoint.never());
  }

  @Override
  public final long search(Region region, IntPredicate sink) {
    return reader().search(region, sink);
  }

  @Override
  public final SpatialIndex.Count count(Region region, IntPredicate wanted) {
    return reader().count(region, wanted);
  }

  @Override
  public final long density(Region region, IntPredicate wanted, CellCounts counts) {
    return reader().density(region, wanted, counts);
  }

  @Override
  public final SpatialIndex.Nearest nearest(
      DistanceFunction from, int limit, double maxDistance, Region region, IntPredicate wanted) {
    return reader().nearest(from, limit, maxDistance, region, wanted);
  }

  /** With no pivots of its own to follow, an index offers the record nearest to the deleted one. */
  @Override
  public int findCandidate(Key pivot, Quadrant quadrant) {
    DistanceFunction distance = Space.PLANE.distanceFrom(pivot.x(), pivot.y());
    List<SpatialIndex.Hit> nearest =
        nearest(distance, 1, Double.POSITIVE_INFINITY, Region.everywhere()).hits();
    if (nearest.isEmpty()) {
      return RecordTable.NONE;
    }
    // Of the records on that spot, the one next to the pivot by the tie rule displaces no other.
    int[] best = {nearest.get(0).slot()};
    double x = table.x(best[0]);
    double y = table.y(best[0]);
    search(
        Region.box(x, y, x, y),
        slot -> {
          if (table.quadrant(best[0], slot).isEast() != quadrant.isEast()) {
            best[0] = slot;
          }
          return true;
        });
    return best[0];
  }

  @Override
  public SlotList detach(Strips strips, Quadrant quadrant) {
    SlotList leaving = new SlotList();
    search(
        Region.covering(strips),
        slot -> {
          if (table.quadrant(strips.to(), slot) != quadrant) {
            leaving.add(slot);
          }
          return true;
        });
    leaving.forEach(this::remove);
    return leaving;
  }
}
