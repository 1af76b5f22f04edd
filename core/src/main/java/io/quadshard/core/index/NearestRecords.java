package io.quadshard.core.index;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.table.RecordTable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/**
 * The best records so far of one nearest query, by distance and then id. Any index may offer some.
 */
public final class NearestRecords {
  private final RecordTable table;
  private final DistanceFunction from;
  private final int limit;
  private final Comparator<SpatialIndex.Hit> nearestFirst;

  /** With the worst of them on top. */
  private final PriorityQueue<SpatialIndex.Hit> best;

  /** Nothing farther can be in the answer. At exactly this distance, a lesser id still can. */
  private double reach;

  private double sortKeyBeyond;

  // The end of the last page.
  private double passedDistance = -1;
  private double passedSortKey = -1;
  private byte[] passedId = {};

  public NearestRecords(RecordTable table, DistanceFunction from, int limit, double maxDistance) {
    this.table = table;
    this.from = from;
    this.limit = limit;
    this.reach = maxDistance;
    this.sortKeyBeyond = from.sortKeyBeyond(maxDistance);
    this.nearestFirst =
        (a, b) ->
            a.distance() == b.distance()
                ? table.compareIds(a.slot(), b.slot())
                : Double.compare(a.distance(), b.distance());
    this.best = new PriorityQueue<>(nearestFirst.reversed());
  }

  /** Takes only what comes after a record at this distance. */
  public void startAfter(double distance, byte[] id) {
    passedDistance = distance;
    passedSortKey = from.sortKeyWithin(Math.nextDown(distance));
    passedId = id;
  }

  public DistanceFunction from() {
    return from;
  }

  public double reach() {
    return reach;
  }

  /** A cell whose least sort key is higher has nothing to offer. */
  public double sortKeyBeyond() {
    return sortKeyBeyond;
  }

  /** Whether earlier pages had all of a cell. */
  public boolean hasPassed(Cell cell) {
    return passedDistance > 0 && from.greatestSortKey(cell) < passedSortKey;
  }

  /** Returns whether the record is too far, or has lost to those that are kept. */
  public boolean offer(int slot, double distance) {
    if (distance > reach) {
      return true;
    }
    if (distance < passedDistance
        || (distance == passedDistance && table.compareId(slot, passedId) <= 0)) {
      return false;
    }
    best.add(new SpatialIndex.Hit(slot, distance));
    boolean lost = best.size() > limit && best.remove().slot() == slot;
    if (best.size() == limit) {
      reach = best.element().distance();
      sortKeyBeyond = from.sortKeyBeyond(reach);
    }
    return lost;
  }

  /** Nearest first. */
  public List<SpatialIndex.Hit> hits() {
    List<SpatialIndex.Hit> hits = new ArrayList<>(best);
    hits.sort(nearestFirst);
    return hits;
  }
}
