package io.quadshard.experiments;

import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** The scale of one axis of a plot, which maps values to positions and ends at ticks. */
record Scale(List<Double> ticks, boolean logarithmic, double from, double to) {
  /** From zero, in about five round steps. */
  static Scale linear(double greatest, double from, double to) {
    double rough = greatest > 0 ? greatest / 6 : 1;
    double power = Math.pow(10, Math.floor(Math.log10(rough)));
    double step =
        DoubleStream.of(1, 2, 5, 10)
            .map(times -> times * power)
            .filter(each -> each >= rough)
            .findFirst()
            .orElseThrow();
    int steps = Math.max(1, (int) Math.ceil(greatest / step));
    return new Scale(
        IntStream.rangeClosed(0, steps).mapToObj(i -> i * step).toList(), false, from, to);
  }

  /** In powers of ten. */
  static Scale logarithmic(double least, double greatest, double from, double to) {
    int low = (int) Math.floor(Math.log10(least));
    int high = Math.max(low + 1, (int) Math.ceil(Math.log10(greatest)));
    return new Scale(
        IntStream.rangeClosed(low, high).mapToObj(power -> Math.pow(10, power)).toList(),
        true,
        from,
        to);
  }

  double place(double value) {
    double low = warp(ticks.get(0));
    return from + (to - from) * (warp(value) - low) / (warp(ticks.get(ticks.size() - 1)) - low);
  }

  private double warp(double value) {
    return logarithmic ? Math.log(value) : value;
  }
}
