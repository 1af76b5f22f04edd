package io.quadshard.experiments;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;

/** The measurements of a batch of trials, by name. */
final class Measurements {
  private final Map<String, List<Double>> values = new HashMap<>();

  void add(String name, double value) {
    values.computeIfAbsent(name, any -> new ArrayList<>()).add(value);
  }

  double mean(String name) {
    return all(name).average().orElseThrow();
  }

  double max(String name) {
    return all(name).max().orElseThrow();
  }

  double median(String name) {
    double[] sorted = all(name).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  /** The sample's standard deviation. */
  double deviation(String name) {
    double mean = mean(name);
    return Math.sqrt(
        all(name).map(value -> (value - mean) * (value - mean)).sum() / (all(name).count() - 1));
  }

  private DoubleStream all(String name) {
    return values.getOrDefault(name, List.of()).stream().mapToDouble(value -> value);
  }
}
