package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * The queries of {@link SpatialIndex}, over an index's own trees or a snapshot's, with a checkpoint
 * at which they can be stopped.
 */
public record IndexReader(RecordTable table, List<? extends Tree> trees, Checkpoint checkpoint) {
  public long search(Region region, IntPredicate sink) {
    return new RegionSearch(table, checkpoint, sink::test).run(trees, region);
  }

  public SpatialIndex.Count count(Region region, IntPredicate wanted) {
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
            found[0] += wanted == SpatialIndex.EVERY ? records : 0;
            return wanted == SpatialIndex.EVERY;
          }
        };
    long nodesVisited = new RegionSearch(table, checkpoint, counter).run(trees, region);
    return new SpatialIndex.Count(found[0], nodesVisited);
  }

  public long density(Region region, IntPredicate wanted, CellCounts counts) {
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
                wanted == SpatialIndex.EVERY
                    && !counts.isOverLimit()
                    && corner == grid.cellOf(cell.east(), cell.north());
            if (inOneCell) {
              counts.add(corner, records);
            }
            return inOneCell;
          }
        };
    return new RegionSearch(table, checkpoint, counter).run(trees, region);
  }

  public SpatialIndex.Nearest nearest(
      DistanceFunction from, int limit, double maxDistance, Region region, IntPredicate wanted) {
    NearestRecords best = new NearestRecords(table, from, limit, maxDistance);
    long nodesVisited = nearest(best, region, wanted);
    return new SpatialIndex.Nearest(best.hits(), nodesVisited);
  }

  /** Offers the wanted records of a region, and returns the number of nodes visited. */
  public long nearest(NearestRecords best, Region region, IntPredicate wanted) {
    return new NearestSearch(table, checkpoint, best, wanted).run(trees, region);
  }
}
