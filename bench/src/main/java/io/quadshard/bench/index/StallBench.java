package io.quadshard.bench.index;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.SpatialIndex;
import io.quadshard.core.table.RecordTable;
import java.util.stream.LongStream;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * A JMH benchmark of the slowest single insertion of input that drifts one way, and of the heap
 * that the index then takes.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Fork(1)
@Warmup(iterations = 1, time = 2)
@Measurement(iterations = 1, time = 25)
@SuppressWarnings("NullAway.Init") // JMH sets the parameter.
public class StallBench {
  /** JMH prints these fields. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Figures {
    public double slowestMillis;
    public double bytesPerRecord;
  }

  @Param public Kind kind;

  private final RecordTable table = InputOrderBench.Input.DRIFTING.table();

  /** Each insertion's best time over all runs, which leaves out pauses that are not its own. */
  private final long[] nanos =
      LongStream.generate(() -> Long.MAX_VALUE).limit(Kind.RECORDS).toArray();

  @Benchmark
  public SpatialIndex insertDrifting(Figures figures) {
    long heap = liveHeap();
    SpatialIndex index = kind.create(Space.PLANE, table);
    for (int slot = 0; slot < Kind.RECORDS; slot++) {
      long start = System.nanoTime();
      index.insert(slot);
      nanos[slot] = Math.min(nanos[slot], System.nanoTime() - start);
    }
    figures.slowestMillis = (double) LongStream.of(nanos).max().orElseThrow() / 1e6;
    figures.bytesPerRecord = (double) (liveHeap() - heap) / Kind.RECORDS;
    return index;
  }

  private static long liveHeap() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
