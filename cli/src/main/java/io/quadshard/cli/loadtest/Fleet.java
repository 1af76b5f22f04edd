package io.quadshard.cli.loadtest;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.PutStream;
import io.quadshard.client.Records;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.Point;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A synthetic fleet: made-up records, at the positions that the store should have for them. Each
 * record may have one writer at a time.
 */
public final class Fleet {
  public static final int BATCH = 1_000;

  private static final double SPREAD_DEGREES = 0.05;
  private static final double STEP_DEGREES = 0.001;

  /** Each record's x and then its y. */
  private final double[] points;

  /** Each record is a random city plus Gaussian noise. */
  public Fleet(List<Point> cities, int size, RandomGenerator random) {
    points = new double[2 * size];
    for (int i = 0; i < size; i++) {
      Point city = cities.get(random.nextInt(cities.size()));
      points[2 * i] = city.getX();
      points[2 * i + 1] = city.getY();
      shift(i, SPREAD_DEGREES, random);
    }
  }

  private void shift(int i, double degrees, RandomGenerator random) {
    double x = x(i) + degrees * random.nextGaussian();
    points[2 * i] = Math.abs(x) > 180 ? x - Math.copySign(360, x) : x;
    points[2 * i + 1] = Math.max(-90, Math.min(90, y(i) + degrees * random.nextGaussian()));
  }

  public int size() {
    return points.length / 2;
  }

  public static String id(int i) {
    return "r" + i;
  }

  public static int indexOf(String id) {
    return Integer.parseInt(id.substring(1));
  }

  public double x(int i) {
    return points[2 * i];
  }

  public double y(int i) {
    return points[2 * i + 1];
  }

  public Record record(int i) {
    return Records.of(id(i), x(i), y(i));
  }

  public List<Record> records(int[] which) {
    return Arrays.stream(which).mapToObj(this::record).toList();
  }

  /** The numbers of all records, in the batches in which they are loaded. */
  public Stream<int[]> batches() {
    return IntStream.iterate(0, from -> from < size(), from -> from + BATCH)
        .mapToObj(from -> IntStream.range(from, Math.min(from + BATCH, size())).toArray());
  }

  /** Stores every record, over one stream. */
  public void load(CollectionClient collection) {
    try (PutStream stream = collection.putStream()) {
      Deque<CompletableFuture<PutResponse>> inFlight = new ArrayDeque<>();
      batches()
          .forEach(
              batch -> {
                while (!inFlight.isEmpty() && inFlight.element().isDone()) {
                  Calls.join(inFlight.remove());
                }
                inFlight.add(stream.put(records(batch), PutOptions.replacing()));
              });
      inFlight.forEach(Calls::join);
    }
  }

  public void step(int i, RandomGenerator random) {
    shift(i, STEP_DEGREES, random);
  }

  /** Moves some random records of one thread's own share, and returns which. */
  public int[] move(int records, int thread, int threads, RandomGenerator random) {
    int[] moved = new int[records];
    for (int i = 0; i < records; i++) {
      moved[i] = random.nextInt(size() / threads) * threads + thread;
      step(moved[i], random);
    }
    return moved;
  }

  /** Where a random record is. */
  public Point anyPlace(RandomGenerator random) {
    int i = random.nextInt(size());
    return Records.point(x(i), y(i));
  }
}
