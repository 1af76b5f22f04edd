package io.quadshard.experiments;

import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.function.DoubleConsumer;
import java.util.random.RandomGenerator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** A runner of an experiment's trials, from a seed. */
public final class TrialRunner {
  /** Some trials at one size, and the values that the paper printed for it. */
  record Batch(int size, int trials, List<Double> printed) {
    static Batch of(int size, int trials, double... printed) {
      return new Batch(size, trials, DoubleStream.of(printed).boxed().toList());
    }

    Batch times(int factor) {
      return new Batch(size, factor * trials, printed);
    }
  }

  interface Trial {
    void run(int size, RandomGenerator random, Measurements measurements);
  }

  private final long seed;
  private final boolean quick;
  private final DoubleConsumer progress;

  /**
   * A quick run runs only the first third of the batches, with the same results as in a full run.
   */
  public TrialRunner(long seed, boolean quick, DoubleConsumer progress) {
    this.seed = seed;
    this.quick = quick;
    this.progress = progress;
  }

  /** Runs batches, smallest first, and hands over what each measured. */
  void run(List<Batch> all, Trial trial, BiConsumer<Batch, Measurements> results) {
    List<Batch> batches = quick ? all.subList(0, (all.size() + 2) / 3) : all;
    double total = batches.stream().mapToDouble(batch -> (double) batch.size * batch.trials).sum();
    double done = 0;
    SplittableRandom seeds = new SplittableRandom(seed);
    for (Batch batch : batches) {
      Measurements measurements = new Measurements();
      for (int i = 0; i < batch.trials; i++) {
        trial.run(batch.size, seeds.split(), measurements);
        done += batch.size;
        progress.accept(done / total);
      }
      results.accept(batch, measurements);
    }
  }

  /** As many trials at each of some sizes, for which no value was printed. */
  static List<Batch> batches(int trials, int... sizes) {
    return IntStream.of(sizes).mapToObj(size -> Batch.of(size, trials)).toList();
  }
}
