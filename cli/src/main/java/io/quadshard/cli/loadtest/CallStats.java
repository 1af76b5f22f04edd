package io.quadshard.cli.loadtest;

import io.quadshard.client.QuadshardException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/** The latency histogram and the errors of one kind of call. Safe for any thread. */
public final class CallStats {
  private final Histogram nanos = new ConcurrentHistogram(3);
  private final LongAdder errors = new LongAdder();
  private final AtomicReference<QuadshardException> firstError = new AtomicReference<>();

  void succeeded(long tookNanos) {
    nanos.recordValue(Math.max(0, tookNanos));
  }

  void failed(QuadshardException error) {
    errors.increment();
    firstError.compareAndSet(null, error);
  }

  /** The latencies of the calls that succeeded. */
  public Histogram nanos() {
    return nanos;
  }

  public long errors() {
    return errors.sum();
  }

  public Optional<QuadshardException> firstError() {
    return Optional.ofNullable(firstError.get());
  }
}
