package io.quadshard.bench.index;

import ch.ethz.globis.phtree.PhTreeF;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.Iterator;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.index.quadtree.Quadtree;
import org.locationtech.jts.index.strtree.STRtree;

/**
 * The indexes that are compared, each used as its own documentation has it. Degrees count as a
 * plane.
 */
public enum ComparedIndex {
  QUADSHARD(Ours::new),
  JTS_QUADTREE(fleet -> new Jts(fleet, quadtreeForPoints())),
  JTS_STRTREE(fleet -> new Jts(fleet, new STRtree())),
  PH_TREE(Ph::new);

  static final int NEIGHBORS = 10;

  /** An index of a fleet's records, by their numbers. Queries return how many they found. */
  public interface Index {
    /** Follows a record from (x, y) to where the fleet has it now. */
    void move(int record, double x, double y);

    void delete(int record);

    int box(Cell box);

    int nearest(double x, double y);
  }

  @SuppressWarnings("ImmutableEnumChecker") // Only constructors.
  private final Function<Fleet, Index> builder;

  ComparedIndex(Function<Fleet, Index> builder) {
    this.builder = builder;
  }

  Index build(Fleet fleet) {
    return builder.apply(fleet);
  }

  /**
   * JTS's Quadtree pads points to the smallest extent that it has seen, which at first is a whole
   * degree.
   */
  private static Quadtree quadtreeForPoints() {
    Quadtree tree = new Quadtree();
    Envelope small = new Envelope(1, 1.001, 1, 1.001);
    tree.insert(small, small);
    tree.remove(small, small);
    return tree;
  }

  /** Unlike the others, it stores each record's id and version too. */
  private static final class Ours implements Index {
    private final Fleet fleet;
    private final SpatialIndex index;

    Ours(Fleet fleet) {
      this.fleet = fleet;
      RecordTable table = new RecordTable();
      SlotList slots = new SlotList();
      for (int i = 0; i < fleet.size(); i++) {
        slots.add(table.add(Key.of(fleet.x(i), fleet.y(i), Fleet.id(i)), 1, new byte[0]));
      }
      index = Kind.POINT.create(Space.PLANE, table);
      index.insertAll(slots);
    }

    @Override
    public void move(int record, double x, double y) {
      index.move(record, fleet.x(record), fleet.y(record));
    }

    @Override
    public void delete(int record) {
      index.remove(record);
    }

    @Override
    public int box(Cell box) {
      int[] found = {0};
      index.search(
          Region.box(box.west(), box.south(), box.east(), box.north()), slot -> ++found[0] > 0);
      return found[0];
    }

    @Override
    public int nearest(double x, double y) {
      return index
          .nearest(
              Space.PLANE.distanceFrom(x, y),
              NEIGHBORS,
              Double.POSITIVE_INFINITY,
              Region.everywhere())
          .hits()
          .size();
    }
  }

  /** A record's envelope is also its item. */
  private static final class Jts implements Index {
    private final Fleet fleet;
    private final org.locationtech.jts.index.SpatialIndex index;
    private final Envelope[] items;

    Jts(Fleet fleet, org.locationtech.jts.index.SpatialIndex index) {
      this.fleet = fleet;
      this.index = index;
      this.items = new Envelope[fleet.size()];
      IntStream.range(0, fleet.size()).forEach(this::insert);
      if (index instanceof STRtree packed) {
        packed.build();
      }
    }

    private void insert(int record) {
      items[record] =
          new Envelope(fleet.x(record), fleet.x(record), fleet.y(record), fleet.y(record));
      index.insert(items[record], items[record]);
    }

    @Override
    public void move(int record, double x, double y) {
      delete(record);
      insert(record);
    }

    @Override
    public void delete(int record) {
      if (!index.remove(items[record], items[record])) {
        throw new IllegalStateException("JTS has lost record " + record);
      }
    }

    @Override
    public int box(Cell box) {
      Envelope wanted = new Envelope(box.west(), box.east(), box.south(), box.north());
      int[] found = {0};
      // The quadtree gives candidates.
      index.query(wanted, item -> found[0] += wanted.covers((Envelope) item) ? 1 : 0);
      return found[0];
    }

    @Override
    public int nearest(double x, double y) {
      Envelope at = new Envelope(x, x, y, y);
      return ((STRtree) index)
          .nearestNeighbour(
              at,
              at,
              (a, b) -> ((Envelope) a.getItem()).distance((Envelope) b.getItem()),
              NEIGHBORS)
          .length;
    }
  }

  private static final class Ph implements Index {
    private final Fleet fleet;
    private final PhTreeF<Integer> tree = PhTreeF.create(2);

    Ph(Fleet fleet) {
      this.fleet = fleet;
      IntStream.range(0, fleet.size()).forEach(record -> tree.put(place(record), record));
    }

    private double[] place(int record) {
      return new double[] {fleet.x(record), fleet.y(record)};
    }

    @Override
    public void move(int record, double x, double y) {
      tree.update(new double[] {x, y}, place(record));
    }

    @Override
    public void delete(int record) {
      tree.remove(place(record));
    }

    @Override
    public int box(Cell box) {
      return count(
          tree.query(
              new double[] {box.west(), box.south()}, new double[] {box.east(), box.north()}));
    }

    @Override
    public int nearest(double x, double y) {
      return count(tree.nearestNeighbour(NEIGHBORS, x, y));
    }

    private static int count(Iterator<Integer> records) {
      int found = 0;
      for (; records.hasNext(); records.next()) {
        found++;
      }
      return found;
    }
  }
}
