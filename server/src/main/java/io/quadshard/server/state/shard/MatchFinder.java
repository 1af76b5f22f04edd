package io.quadshard.server.state.shard;

import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.filter.Selection;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.index.NearestRecords;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.IntConsumer;
import java.util.function.IntPredicate;
import java.util.function.ObjIntConsumer;

/**
 * The finder of a selection's records in one view of a shard. Points come from the spatial index
 * and shapes from theirs, unless a field's index has fewer candidates. Each method that searches
 * returns the number of nodes that it visited.
 */
final class MatchFinder {
  /** So few candidates are tested sooner than the region's records are counted. */
  private static final int FEW_CANDIDATES = 256;

  private final ShardView shard;
  private final RecordTable table;
  private final Selection selection;
  private final long now;

  /** The test of a record's expiry and filter, but not of where it lies. */
  private final IntPredicate wanted;

  private final IntPredicate wantedPoint;

  /** Records that have expired by {@code now} are not seen. */
  MatchFinder(ShardView shard, Selection selection, long now) {
    this.shard = shard;
    this.table = shard.table;
    this.selection = selection;
    this.now = now;
    IntPredicate live =
        table.expiries().anyExpired(now)
            ? slot -> !table.expiries().isExpired(slot, now)
            : SpatialIndex.EVERY;
    Filter filter = selection.filter();
    this.wanted = filter.isEmpty() ? live : slot -> live.test(slot) && filter.passes(table, slot);
    this.wantedPoint =
        shard.shapes.size() == 0 ? wanted : slot -> !isShape(slot) && wanted.test(slot);
  }

  private boolean isShape(int slot) {
    return shard.shapes.has(table, slot);
  }

  /** Where to look for points. */
  private Region points() {
    return shard.shapes.size() == table.size() ? Region.nowhere() : selection.points();
  }

  boolean matches(int slot) {
    return isShape(slot)
        ? matches(
            shard.shapes.entry(table, slot),
            selection.region().narrow(ShapeIndex.envelope(table, slot)))
        : selection.points().contains(table.x(slot), table.y(slot)) && wanted.test(slot);
  }

  private boolean matches(ShapeIndex.Entry entry, Region near) {
    return wanted.test(entry.slot)
        && selection.matches(near, () -> entry.shape(shard), shard.checkpoint);
  }

  /** Gives each match to {@code sink}, until that returns false. */
  long search(IntPredicate sink) {
    Optional<FieldIndex.Candidates> few = fewerThanRegion();
    if (few.isPresent()) {
      return search(few.get(), sink);
    }
    long[] visited = {0};
    return searchShapes(sink, visited)
        ? visited[0]
            + shard.index.search(points(), slot -> !wantedPoint.test(slot) || sink.test(slot))
        : visited[0];
  }

  /**
   * Gives the records that meet a point and pass the filter. The selection's region plays no part.
   */
  long locate(double x, double y, IntConsumer sink) {
    long[] visited = {0};
    shard
        .shapes
        .tree()
        .forEachMeeting(
            new Cell(x, y, x, y),
            entry -> {
              shard.checkpoint.step();
              visited[0]++;
              if (wanted.test(entry.slot) && entry.shape(shard).contains(x, y)) {
                sink.accept(entry.slot);
              }
            });
    if (shard.shapes.size() == table.size()) {
      return visited[0];
    }
    return visited[0]
        + shard.index.search(
            Region.box(x, y, x, y),
            slot -> {
              if (wantedPoint.test(slot)) {
                sink.accept(slot);
              }
              return true;
            });
  }

  private long search(FieldIndex.Candidates candidates, IntPredicate sink) {
    candidates.forEach(
        slot -> {
          shard.checkpoint.step();
          return !matches(slot) || sink.test(slot);
        });
    return candidates.hashes().size();
  }

  private boolean searchShapes(IntPredicate sink, long[] visited) {
    return walkShapes(
        selection.region(),
        visited,
        (entry, near) -> !matches(entry, near) || sink.test(entry.slot));
  }

  private boolean walkShapes(
      Region region, long[] visited, BiPredicate<ShapeIndex.Entry, Region> sink) {
    return shard.shapes.size() == 0
        || shard
            .shapes
            .tree()
            .search(
                region,
                (outer, box) -> {
                  shard.checkpoint.step();
                  Region near = outer.narrow(box);
                  visited[0] += near.isNowhere() ? 0 : 1;
                  return near.isNowhere() ? null : near;
                },
                sink);
  }

  private Optional<FieldIndex.Candidates> fewestCandidates() {
    return shard.fields.isEmpty()
        ? Optional.empty()
        : shard.fields.stream()
            .flatMap(index -> index.candidates(selection.filter()).stream())
            .min(Comparator.comparingInt(FieldIndex.Candidates::count));
  }

  private Optional<FieldIndex.Candidates> fewerThanRegion() {
    return fewestCandidates()
        .filter(
            few ->
                few.count() <= FEW_CANDIDATES
                    || few.count()
                        < shard.index.count(selection.region(), SpatialIndex.EVERY).records());
  }

  /**
   * A walk of the spatial index that may take whole subtrees by their sizes, if it wants every
   * record.
   */
  interface Tally {
    long walk(Region region, IntPredicate wanted);
  }

  /**
   * Counts the matches: the points by {@code tally}, and all else one at a time, by adding 1 or -1
   * for a slot.
   */
  long count(Tally tally, ObjIntConsumer<Integer> add) {
    IntPredicate addOne =
        slot -> {
          add.accept(slot, 1);
          return true;
        };
    Optional<FieldIndex.Candidates> few = fewerThanRegion();
    if (few.isPresent()) {
      return search(few.get(), addOne);
    }
    long[] visited = {0};
    searchShapes(addOne, visited);
    Region points = points();
    if (!hasFewExceptions()) {
      return visited[0] + tally.walk(points, wantedPoint);
    }
    visited[0] += tally.walk(points, SpatialIndex.EVERY);
    IntPredicate takeOff =
        slot -> {
          shard.checkpoint.step();
          if (points.contains(table.x(slot), table.y(slot))) {
            add.accept(slot, -1);
          }
          return true;
        };
    table.expiries().forEachExpired(now, slot -> isShape(slot) || takeOff.test(slot));
    walkShapes(points, visited, (entry, near) -> takeOff.test(entry.slot));
    return visited[0];
  }

  /**
   * Whether to count every position by the sizes of subtrees, and then take off the anchors and
   * what has expired. A busy collection always has a few records that wait for their sweep.
   */
  private boolean hasFewExceptions() {
    int few = 1 + table.size() / 64;
    return selection.filter().isEmpty()
        && shard.shapes.size() <= table.size() / 2
        && table.expiries().countExpired(now, few) < few;
  }

  /** Offers the matches that may be among the {@code limit} nearest. */
  long nearest(NearestRecords best, int limit) {
    // If one record in n passes, the spatial index looks at about n for each that it finds.
    Optional<FieldIndex.Candidates> few =
        fewestCandidates()
            .filter(some -> (long) some.count() * some.count() <= 4L * limit * table.size());
    if (few.isPresent()) {
      few.get()
          .forEach(
              slot -> {
                shard.checkpoint.step();
                offer(slot, best);
                return true;
              });
      return few.get().hashes().size();
    }
    long[] visited = {shard.index.nearest(best, points(), wantedPoint)};
    if (shard.shapes.size() > 0) {
      shard
          .shapes
          .tree()
          .nearestFirst(
              box -> {
                shard.checkpoint.step();
                return selection.region().narrow(box).isNowhere() || best.hasPassed(box)
                    ? Double.NaN
                    : best.from().leastSortKey(box);
              },
              best::sortKeyBeyond,
              entry -> {
                visited[0]++;
                offer(entry, best);
              });
    }
    return visited[0];
  }

  private void offer(int slot, NearestRecords best) {
    if (isShape(slot)) {
      offer(shard.shapes.entry(table, slot), best);
    } else if (best.from().sortKey(table.x(slot), table.y(slot)) <= best.sortKeyBeyond()
        && matches(slot)) {
      best.offer(slot, best.from().distanceTo(table.x(slot), table.y(slot)));
    }
  }

  private void offer(ShapeIndex.Entry entry, NearestRecords best) {
    if (matches(entry, selection.region())) {
      best.offer(
          entry.slot, entry.shape(shard).distance(best.from(), best.reach(), shard.checkpoint));
    }
  }
}
