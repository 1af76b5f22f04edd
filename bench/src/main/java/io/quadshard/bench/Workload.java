package io.quadshard.bench;

import static java.util.Objects.requireNonNull;

import io.quadshard.cli.loadtest.CallStats;
import io.quadshard.cli.loadtest.Driver;
import java.time.Duration;
import java.util.List;
import org.HdrHistogram.Histogram;

/**
 * A closed-loop workload: one kind of call, made flat out by some threads that each wait for their
 * answer.
 *
 * @param perCall how many of the counted things, such as moves, one call does
 */
public record Workload(String name, int threads, int perCall, Driver.Call call) {
  /** The counted things a second, and the time that each call took. */
  public record Pace(double rate, Histogram nanos) {}

  /** Throws if a call fails. */
  public Pace run(Duration time, long seed) {
    Driver.Result result =
        new Driver(List.of(new Driver.Share(name, 1, call)), threads, Driver.FLAT_OUT)
            .run(time, seed);
    Histogram nanos = nanos(result, name);
    return new Pace(nanos.getTotalCount() * perCall / result.seconds(), nanos);
  }

  /** The times of one kind of call; throws if any failed. */
  static Histogram nanos(Driver.Result result, String kind) {
    CallStats tally = requireNonNull(result.tallies().get(kind));
    if (tally.firstError().isPresent()) {
      throw tally.firstError().get();
    }
    return tally.nanos();
  }
}
