package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Ruler;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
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

  /** Each record is in one of these. */
  public abstract List<? extends Tree> trees();

  @Override
  public final long search(Region region, IntPredicate sink) {
    return new RegionSearch(table, sink::test).run(trees(), region);
  }

  @Override
  public final SpatialIndex.Count count(Region region, IntPredicate wanted) {
    long[] found = {0};
    RegionSearch.Sink counter =
        new RegionSearch.Sink() {
          @Override
          public boolean take(int slot) {
            found[0] += wanted.test(slot) ? 1 : 0;
            return true;
          }

          @Override
          public boolean takeWhole(Cell cell, int records) {
            found[0] += wanted == EVERY ? records : 0;
            return wanted == EVERY;
          }
        };
    long nodesVisited = new RegionSearch(table, counter).run(trees(), region);
    return new SpatialIndex.Count(found[0], nodesVisited);
  }

  @Override
  public final long density(Region region, IntPredicate wanted, CellCounts counts) {
    Grid grid = counts.grid();
    RegionSearch.Sink counter =
        new RegionSearch.Sink() {
          @Override
          public boolean take(int slot) {
            if (wanted.test(slot)) {
              counts.add(grid.cellOf(table.x(slot), table.y(slot)), 1);
            }
            return !counts.isOverLimit();
          }

          @Override
          public boolean takeWhole(Cell cell, int records) {
            long corner = grid.cellOf(cell.west(), cell.south());
            // Over the limit, the walk must come to a record in order to stop.
            boolean inOneCell =
                wanted == EVERY
                    && !counts.isOverLimit()
                    && corner == grid.cellOf(cell.east(), cell.north());
            if (inOneCell) {
              counts.add(corner, records);
            }
            return inOneCell;
          }
        };
    return new RegionSearch(table, counter).run(trees(), region);
  }

  @Override
  public final SpatialIndex.Nearest nearest(
      Ruler from, int limit, double maxDistance, Region region, IntPredicate wanted) {
    return new NearestSearch(table, from, limit, maxDistance, wanted).run(trees(), region);
  }

  /** With no pivots of its own to follow, an index offers the record nearest to the deleted one. */
  @Override
  public int findCandidate(Key pivot, Quadrant quadrant) {
    Ruler ruler = Space.PLANE.rulerFrom(pivot.x(), pivot.y());
    List<SpatialIndex.Hit> nearest =
        nearest(ruler, 1, Double.POSITIVE_INFINITY, Region.everywhere()).hits();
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
