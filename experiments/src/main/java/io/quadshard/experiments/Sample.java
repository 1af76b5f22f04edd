package io.quadshard.experiments;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.point.PointQuadTree;
import io.quadshard.core.index.point.Variant;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.util.random.RandomGenerator;

/** A sample of points, from which the papers' trees are built. A point's slot is its number. */
final class Sample {
  /** Keys run from 0 to 2^31 - 1 in both papers on point quad trees. */
  static final long KEY_RANGE = 1L << 31;

  private static final byte[] NO_FIELDS = {};

  final RecordTable table = new RecordTable();

  /** Whole coordinates, from 0 to below a range. */
  static Sample uniform(int size, long range, RandomGenerator random) {
    Sample sample = new Sample();
    for (int i = 0; i < size; i++) {
      sample.add((double) random.nextLong(range), (double) random.nextLong(range));
    }
    return sample;
  }

  void add(double x, double y) {
    table.add(Key.of(x, y, Integer.toString(table.size())), 0, NO_FIELDS);
  }

  SlotList slots() {
    SlotList slots = new SlotList();
    table.slots().forEach(slots::add);
    return slots;
  }

  /** Inserts all the points, in the order of their slots. */
  PointQuadTree tree(Variant variant) {
    return tree(variant, slots());
  }

  PointQuadTree tree(Variant variant, SlotList order) {
    PointQuadTree tree = new PointQuadTree(Space.PLANE, table, variant);
    order.forEach(tree::insert);
    return tree;
  }
}
