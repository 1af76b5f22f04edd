package io.quadshard.core.index;

import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * An index that finds the records of one {@link RecordTable} by position. Queries may run at once;
 * a change needs the index and its table to itself.
 */
public interface SpatialIndex {

  /** A count, and how many nodes were visited to get it. */
  record Count(long records, long nodesVisited) {}

  /** A record and its distance from a query's point. */
  record Hit(int slot, double distance) {}

  /** Hits by distance and then id, and how many nodes were visited to get them. */
  record Nearest(List<Hit> hits, long nodesVisited) {}

  /** The filter that accepts every record, which lets a count take a subtree by its size. */
  IntPredicate EVERY = slot -> true;

  int size();

  /** The index's trees. Each record is in exactly one. */
  List<? extends Tree> trees();

  /**
   * The trees as they are now, to be read with no lock for as long as the table's snapshot is open.
   * That must have been taken since the last change.
   */
  List<? extends Tree> snapshotTrees(RecordTable snapshot);

  void insert(int slot);

  /** Inserts many records, building the index anew if that is cheaper. It may add to the list. */
  void insertAll(SlotList slots);

  /** Removes a record from the index, and leaves it in the table. */
  void remove(int slot);

  /** Changes a record's position, in the table too. */
  void move(int slot, double x, double y);

  /** Point search: the slot with this key, or {@link RecordTable#NONE}. */
  int find(Key key);

  /**
   * A hint that these keys are about to be found. It may bring their paths into the processor's
   * cache, and changes nothing.
   */
  default void preload(List<Key> keys) {}

  /**
   * Gives each record in a region to {@code sink}, until that returns false.
   *
   * @return the number of nodes visited
   */
  long search(Region region, IntPredicate sink);

  default Count count(Region region) {
    return count(region, EVERY);
  }

  Count count(Region region, IntPredicate wanted);

  /**
   * Adds the wanted records in a region to the counts of their grid cells, until those are over
   * their limit.
   *
   * @return the number of nodes visited
   */
  long density(Region region, IntPredicate wanted, CellCounts counts);

  default Nearest nearest(DistanceFunction from, int limit, double maxDistance, Region region) {
    return nearest(from, limit, maxDistance, region, EVERY);
  }

  /**
   * The {@code limit} wanted records in a region that are nearest, and no farther than a distance.
   */
  Nearest nearest(
      DistanceFunction from, int limit, double maxDistance, Region region, IntPredicate wanted);

  /**
   * The record that this index offers to replace a pivot, given that all of its records lie in one
   * quadrant of that pivot; {@link RecordTable#NONE} if it is empty.
   */
  int findCandidate(Key pivot, Quadrant quadrant);

  /**
   * Removes and returns the records in the strips, given that all records lie in one quadrant of
   * the old pivot. They stay in the table.
   */
  SlotList detach(Strips strips, Quadrant quadrant);

  /**
   * Walks the whole index, and returns its height.
   *
   * @throws IllegalStateException if it is broken
   */
  int checkInvariants();
}
