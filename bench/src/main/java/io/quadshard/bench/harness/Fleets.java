package io.quadshard.bench.harness;

import io.quadshard.cli.demo.Cities;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;

/** The benchmarks' data. */
public final class Fleets {
  /** A CSV file whose last two columns are a longitude and a latitude. */
  private static final Path CITIES =
      Path.of(System.getenv().getOrDefault("CITIES", "../shared/data/cities.csv"));

  private Fleets() {}

  /** The same records at each call: round the cities of the file, or without it of the demo. */
  public static Fleet of(int records) throws IOException {
    return new Fleet(cities(), records, new SplittableRandom(1));
  }

  public static List<Point> cities() throws IOException {
    if (!Files.exists(CITIES)) {
      return Cities.points();
    }
    return Files.readAllLines(CITIES).stream()
        .skip(1)
        .map(line -> line.split(",", -1))
        .map(
            cells ->
                Records.point(
                    Double.parseDouble(cells[cells.length - 2]),
                    Double.parseDouble(cells[cells.length - 1])))
        .toList();
  }

  /** Loads a fleet from one thread, and returns the seconds that it took. */
  public static double load(Fleet fleet, Consumer<int[]> put) {
    long start = System.nanoTime();
    fleet.batches().forEach(put);
    return (System.nanoTime() - start) / 1e9;
  }

  public static double load(Fleet fleet, CollectionClient store) {
    return load(fleet, batch -> store.put(fleet.records(batch)));
  }
}
