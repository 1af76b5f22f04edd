package io.quadshard.bench.harness;

import static java.util.Objects.requireNonNull;

import io.quadshard.cli.loadtest.CallStats;
import io.quadshard.cli.loadtest.LoadGenerator;
import java.time.Duration;
import java.util.List;
import org.HdrHistogram.Histogram;

/**
 * A closed-loop workload: one kind of call, made flat out by some threads that each wait for their
 * answer.
 *
 * @param perCall how many of the counted things, such as moves, one call does
 */
public record Workload(String name, int threads, int perCall, LoadGenerator.Call call) {
  /** The counted things a second, and the time that each call took. */
  public record Pace(double rate, Histogram nanos) {}

  /** Throws if a call fails. */
  public Pace run(Duration time, long seed) {
    LoadGenerator.Result result =
        new LoadGenerator(
                List.of(new LoadGenerator.Share(name, 1, call)), threads, LoadGenerator.FLAT_OUT)
            .run(time, seed);
    Histogram nanos = nanos(result, name);
    return new Pace(nanos.getTotalCount() * perCall / result.seconds(), nanos);
  }

  /** The times of one kind of call; throws if any failed. */
  public static Histogram nanos(LoadGenerator.Result result, String kind) {
    CallStats stats = requireNonNull(result.statsByKind().get(kind));
    if (stats.firstError().isPresent()) {
      throw stats.firstError().get();
    }
    return stats.nanos();
  }
}
