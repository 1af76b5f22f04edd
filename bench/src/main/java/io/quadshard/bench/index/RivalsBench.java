package io.quadshard.bench.index;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.Cell;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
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
 * A JMH benchmark of the default index beside other libraries', with no server. Times are for one
 * record or one query.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-Xms2g", "-Xmx2g"})
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls the set-up.
public class RivalsBench {
  private static final int DELETES = Kind.RECORDS / 5;
  private static final double HALF_BOX_DEGREES = 0.1;

  /** An index that has been built, and has answered some boxes as a scan does. */
  @State(Scope.Thread)
  public abstract static class Built {
    final Random random = new Random(1);
    Fleet fleet;
    ComparedIndex.Index index;

    abstract ComparedIndex rival();

    @Setup
    public void build() throws IOException {
      fleet = Fleets.of(Kind.RECORDS);
      index = rival().build(fleet);
      for (int i = 0; i < 10; i++) {
        Cell box = anyBox();
        if (index.box(box)
            != IntStream.range(0, fleet.size())
                .filter(record -> box.contains(fleet.x(record), fleet.y(record)))
                .count()) {
          throw new IllegalStateException(rival() + " and a scan differ");
        }
      }
    }

    Cell anyBox() {
      Point at = fleet.anyPlace(random);
      return new Cell(
          at.getX() - HALF_BOX_DEGREES,
          at.getY() - HALF_BOX_DEGREES,
          at.getX() + HALF_BOX_DEGREES,
          at.getY() + HALF_BOX_DEGREES);
    }
  }

  /** Every index. */
  public static class Any extends Built {
    @Param public ComparedIndex rival;

    @Override
    ComparedIndex rival() {
      return rival;
    }
  }

  /** An index that is rebuilt for each iteration, as deleting uses up its records. */
  public static class Fresh extends Any {
    @Setup(Level.Iteration)
    public void rebuild() {
      index = rival.build(fleet);
    }
  }

  /** The indexes that can move a record. An STRtree takes none once it is built. */
  public static class Moving extends Built {
    @Param({"QUADSHARD", "JTS_QUADTREE", "PH_TREE"})
    public ComparedIndex rival;

    @Override
    ComparedIndex rival() {
      return rival;
    }
  }

  /** The indexes that have a nearest-neighbour query, which JTS's Quadtree lacks. */
  public static class WithNearest extends Built {
    @Param({"QUADSHARD", "JTS_STRTREE", "PH_TREE"})
    public ComparedIndex rival;

    @Override
    ComparedIndex rival() {
      return rival;
    }
  }

  @Benchmark
  @OperationsPerInvocation(Kind.RECORDS)
  public ComparedIndex.Index build(Any state) {
    return state.rival.build(state.fleet);
  }

  @Benchmark
  public void move(Moving state) {
    int record = state.random.nextInt(Kind.RECORDS);
    double x = state.fleet.x(record);
    double y = state.fleet.y(record);
    state.fleet.step(record, state.random);
    state.index.move(record, x, y);
  }

  @Benchmark
  @BenchmarkMode(Mode.SingleShotTime)
  @OperationsPerInvocation(DELETES)
  public void delete(Fresh state) {
    for (int i = 0; i < DELETES; i++) {
      // A large prime's multiples are distinct records, in no order that an index could have.
      state.index.delete((int) (i * 104_729L % Kind.RECORDS));
    }
  }

  @Benchmark
  public int box(Any state) {
    return state.index.box(state.anyBox());
  }

  @Benchmark
  public int nearest(WithNearest state) {
    Point at = state.fleet.anyPlace(state.random);
    return state.index.nearest(at.getX(), at.getY());
  }
}
