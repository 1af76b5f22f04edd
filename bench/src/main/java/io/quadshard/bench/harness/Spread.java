package io.quadshard.bench.harness;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Collection;
import java.util.List;
import java.util.Locale;

/** The minimum, median and maximum of some runs of one measurement. */
public record Spread(double least, double median, double most) {
  public static Spread of(Collection<Double> runs) {
    List<Double> sorted = runs.stream().sorted().toList();
    int last = sorted.size() - 1;
    return new Spread(
        sorted.get(0), (sorted.get(last / 2) + sorted.get((last + 1) / 2)) / 2, sorted.get(last));
  }

  /** Three significant digits. */
  public static String figure(double value) {
    BigDecimal rounded = new BigDecimal(value, new MathContext(3));
    return String.format(Locale.ROOT, "%,." + Math.max(0, rounded.scale()) + "f", rounded);
  }

  /** The median, and half the range as a share of it. */
  @Override
  public String toString() {
    return figure(median) + " ±" + Math.round(50 * (most - least) / median) + "%";
  }
}
