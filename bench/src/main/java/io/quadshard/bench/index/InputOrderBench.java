package io.quadshard.bench.index;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.table.RecordTable;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * A JMH benchmark that inserts records one by one, and deletes them in the same order. The time is
 * per record.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(1)
@Warmup(iterations = 1)
@Measurement(iterations = 3)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters.
public class InputOrderBench {
  public enum Input {
    RANDOM,
    SORTED_BY_X,
    SORTED_BY_Y,
    DIAGONAL,
    DRIFTING,
    ONE_MERIDIAN,
    GRID_BY_ROWS,
    ONE_SPOT;

    Key key(int i, Random random) {
      double along = i / (double) Kind.RECORDS;
      String id = "r" + i;
      return switch (this) {
        case RANDOM -> Key.of(random.nextDouble(), random.nextDouble(), id);
        case SORTED_BY_X -> Key.of(along, random.nextDouble(), id);
        case SORTED_BY_Y -> Key.of(random.nextDouble(), along, id);
        case DIAGONAL -> Key.of(along, along, id);
        case DRIFTING ->
            Key.of(along + random.nextDouble(0.001), along + random.nextDouble(0.001), id);
        case ONE_MERIDIAN -> Key.of(0, along, id);
        case GRID_BY_ROWS -> Key.of(i % 1000, Math.floorDiv(i, 1000), id);
        case ONE_SPOT -> Key.of(0, 0, id);
      };
    }

    RecordTable table() {
      Random random = new Random(1);
      RecordTable table = new RecordTable();
      for (int i = 0; i < Kind.RECORDS; i++) {
        table.add(key(i, random), 1, new byte[0]);
      }
      return table;
    }
  }

  @Param public Kind kind;
  @Param public Input input;
  private RecordTable table;

  @Setup
  public void fill() {
    table = input.table();
  }

  @Benchmark
  @OperationsPerInvocation(Kind.RECORDS)
  public SpatialIndex insertAndDelete() {
    SpatialIndex index = kind.create(Space.PLANE, table);
    table.slots().forEach(index::insert);
    table.slots().forEach(index::remove);
    return index;
  }
}
