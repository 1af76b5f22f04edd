package io.quadshard.bench;

import io.quadshard.cli.demo.Cities;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.core.geometry.Ruler;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The benchmark's records as the store should hold them. Each may have one writer at a time. */
public final class Fleet {
  static final int BATCH = 1_000;

  private static final double SPREAD_DEGREES = 0.05;
  private static final double STEP_DEGREES = 0.001;

  private final double[] xs;
  private final double[] ys;

  /** Each record is a random city plus Gaussian noise. */
  public Fleet(int size, Random random) throws IOException {
    List<Point> cities = Cities.points();
    xs = new double[size];
    ys = new double[size];
    for (int i = 0; i < size; i++) {
      Point city = cities.get(random.nextInt(cities.size()));
      xs[i] = city.getX();
      ys[i] = city.getY();
      shift(i, SPREAD_DEGREES, random);
    }
  }

  private void shift(int i, double degrees, Random random) {
    xs[i] = Math.IEEEremainder(xs[i] + degrees * random.nextGaussian(), 360);
    ys[i] = Math.max(-90, Math.min(90, ys[i] + degrees * random.nextGaussian()));
  }

  int size() {
    return xs.length;
  }

  Record record(int i) {
    return Records.of("r" + i, xs[i], ys[i]);
  }

  public double x(int i) {
    return xs[i];
  }

  public double y(int i) {
    return ys[i];
  }

  public void step(int i, Random random) {
    shift(i, STEP_DEGREES, random);
  }

  /** All records, as they are loaded. */
  Stream<List<Record>> batches() {
    return IntStream.iterate(0, from -> from < size(), from -> from + BATCH)
        .mapToObj(
            from ->
                IntStream.range(from, Math.min(from + BATCH, size()))
                    .mapToObj(this::record)
                    .toList());
  }

  /** Each thread moves its own share of the records. */
  Work moves(int perCall, int threads, Consumer<List<Record>> put) {
    return new Work(
        String.format(Locale.ROOT, "move, %,d a call", perCall),
        threads,
        perCall,
        (thread, random) ->
            put.accept(
                Stream.generate(
                        () -> move(random.nextInt(size() / threads) * threads + thread, random))
                    .limit(perCall)
                    .toList()));
  }

  static int indexOf(Record record) {
    return Integer.parseInt(record.getId().substring(1));
  }

  private Record move(int i, Random random) {
    step(i, random);
    return record(i);
  }

  Point anyPlace(Random random) {
    return record(random.nextInt(size())).getPoint();
  }

  /** Throws unless the store's answers round a point equal a scan's. */
  void check(CollectionClient store, Point at, double radius, int neighbors) {
    Ruler ruler = Space.GEO.rulerFrom(at.getX(), at.getY());
    double[] distances =
        IntStream.range(0, size()).mapToDouble(i -> ruler.distanceTo(xs[i], ys[i])).toArray();
    Set<Record> inside =
        IntStream.range(0, size())
            .filter(i -> distances[i] <= radius)
            .mapToObj(this::record)
            .collect(Collectors.toSet());
    List<Double> nearest = DoubleStream.of(distances).sorted().limit(neighbors).boxed().toList();

    Query circle = Query.in(Shapes.circle(at.getX(), at.getY(), radius)).pointsOnly();
    List<Record> found = store.search(circle).toList();
    if (found.size() != inside.size()
        || !inside.equals(Set.copyOf(found))
        || !nearest.equals(
            store.nearest(at.getX(), at.getY(), neighbors).stream()
                .map(Neighbor::getDistance)
                .toList())) {
      throw new IllegalStateException(
          "the store and a scan differ at " + at.getX() + ", " + at.getY());
    }
  }
}
