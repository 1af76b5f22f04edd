package io.quadshard.bench.index;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.grid.CellCounts;
import io.quadshard.core.grid.Grid;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.region.Region;
import io.quadshard.core.table.RecordTable;
import io.quadshard.core.table.SlotList;
import java.io.IOException;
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
 * A JMH benchmark of each index operation on the benchmarks' fleet, once every record has moved.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(2)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls the set-up.
public class FleetBench {
  @Param public Kind kind;

  private final Random random = new Random(1);
  private final RecordTable table = new RecordTable();
  private final SlotList slots = new SlotList();
  private Fleet fleet;
  private SpatialIndex index;

  @Setup
  public void load() throws IOException {
    fleet = Fleets.of(Kind.RECORDS);
    for (int i = 0; i < Kind.RECORDS; i++) {
      slots.add(table.add(Key.of(fleet.x(i), fleet.y(i), "r" + i), 1, new byte[0]));
    }
    index = kind.create(Space.GEO, table);
    slots.forEach(index::insert);
    slots.forEach(this::step);
  }

  private void step(int slot) {
    fleet.step(slot, random);
    index.move(slot, fleet.x(slot), fleet.y(slot));
  }

  /** A bulk load, as a restart does it. The time is per record. */
  @Benchmark
  @OperationsPerInvocation(Kind.RECORDS)
  public SpatialIndex build() {
    SpatialIndex fresh = kind.create(Space.GEO, table);
    fresh.insertAll(slots);
    return fresh;
  }

  @Benchmark
  public void step() {
    step(anySlot());
  }

  @Benchmark
  public void jump() {
    int to = anySlot();
    index.move(anySlot(), fleet.x(to), fleet.y(to));
  }

  @Benchmark
  public SpatialIndex.Nearest nearest10() {
    int at = anySlot();
    return index.nearest(
        Space.GEO.distanceFrom(fleet.x(at), fleet.y(at)),
        10,
        Double.POSITIVE_INFINITY,
        Region.everywhere());
  }

  @Benchmark
  public SlotList search10km() {
    SlotList found = new SlotList();
    index.search(
        circle(10_000),
        slot -> {
          found.add(slot);
          return true;
        });
    return found;
  }

  @Benchmark
  public SpatialIndex.Count count1000km() {
    return index.count(circle(1_000_000));
  }

  @Benchmark
  public CellCounts densityOfTheGlobe() {
    CellCounts counts = new CellCounts(new Grid(Space.GEO, 1), Integer.MAX_VALUE);
    index.density(Region.everywhere(), SpatialIndex.EVERY, counts);
    return counts;
  }

  private Region circle(double metres) {
    int at = anySlot();
    return Region.circle(Space.GEO, fleet.x(at), fleet.y(at), metres);
  }

  private int anySlot() {
    return random.nextInt(Kind.RECORDS);
  }
}
