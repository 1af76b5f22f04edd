package io.quadshard.bench;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.PointQuadTree;
import io.quadshard.core.table.RecordTable;
import java.util.Locale;
import java.util.Random;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** What the index alone pays to insert records, and to delete them in the same order. */
public final class InputOrderBench {
  private static final int RUNS = 3;

  private enum Input {
    RANDOM,
    SORTED_BY_X,
    SORTED_BY_Y,
    DIAGONAL,
    ONE_MERIDIAN,
    GRID_BY_ROWS,
    ONE_SPOT;

    Key key(int i, int count, Random random) {
      double along = i / (double) count;
      String id = "r" + i;
      return switch (this) {
        case RANDOM -> Key.of(random.nextDouble(), random.nextDouble(), id);
        case SORTED_BY_X -> Key.of(along, random.nextDouble(), id);
        case SORTED_BY_Y -> Key.of(random.nextDouble(), along, id);
        case DIAGONAL -> Key.of(along, along, id);
        case ONE_MERIDIAN -> Key.of(0, along, id);
        case GRID_BY_ROWS -> Key.of(i % 1000, Math.floorDiv(i, 1000), id);
        case ONE_SPOT -> Key.of(0, 0, id);
      };
    }
  }

  private InputOrderBench() {}

  public static void main(String[] args) {
    int count = args.length > 0 ? Integer.parseInt(args[0]) : 1_000_000;
    System.out.printf(
        "%-14s %10s %10s   (ns a record, median of %d)%n", "input", "insert", "delete", RUNS);
    for (Input input : Input.values()) {
      Random random = new Random(1);
      RecordTable table = new RecordTable();
      int[] slots =
          IntStream.range(0, count)
              .map(i -> table.add(input.key(i, count, random), 1, new byte[0]))
              .toArray();
      long[] inserts = new long[RUNS];
      long[] deletes = new long[RUNS];
      for (int run = 0; run < RUNS; run++) {
        PointQuadTree tree = new PointQuadTree(Space.PLANE, table);
        inserts[run] = nanosEach(slots, tree::insert);
        deletes[run] = nanosEach(slots, tree::remove);
      }
      System.out.printf(
          Locale.ROOT,
          "%-14s %,10d %,10d%n",
          input.name().toLowerCase(Locale.ROOT),
          median(inserts),
          median(deletes));
    }
  }

  private static long nanosEach(int[] slots, IntConsumer action) {
    long start = System.nanoTime();
    IntStream.of(slots).forEach(action);
    return (System.nanoTime() - start) / slots.length;
  }

  private static long median(long[] values) {
    return LongStream.of(values).sorted().toArray()[values.length / 2];
  }
}
