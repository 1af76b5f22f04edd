package io.quadshard.bench.peers;

import static java.util.Objects.requireNonNull;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * A benchmark against other stores. It starts each in turn, gives it the same work, and checks its
 * answers.
 */
@Command(name = "bench/run peers", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class PeerBench implements Callable<Integer> {
  @Option(
      names = "--tile38",
      paramLabel = "PROGRAM",
      description = "The path of tile38-server; without it, Tile38 is left out.")
  @Nullable Path tile38;

  @Option(names = "--stores", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<ComparedStore> stores = EnumSet.allOf(ComparedStore.class);

  @Option(names = "--rows", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<Scenario> rows = EnumSet.allOf(Scenario.class);

  @Option(names = "--records")
  int records = 1_000_000;

  @Option(names = "--loads", description = "Cold starts of each store.")
  int loads = 3;

  @Option(names = "--runs", description = "Timed runs of each other row.")
  int runs = 5;

  @Option(names = "--seconds", description = "The length of a run.")
  int seconds = 2;

  @Option(
      names = "--warm-up",
      description = "Seconds before a row's runs, where the server is a JVM; others get a quarter.")
  int warmUp = 20;

  @Option(names = "--out", description = "The folder for peers.md and peers.svg.")
  Path out = Path.of("bench/target/results");

  private final Results results = new Results();

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new PeerBench()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    for (ComparedStore contender : stores) {
      if (contender != ComparedStore.TILE38 || tile38 != null) {
        measure(contender);
      }
    }
    String table =
        String.format(
            Locale.ROOT,
            "%,d records round %,d cities, on %d cores%n%n%s",
            records,
            Fleets.cities().size(),
            Runtime.getRuntime().availableProcessors(),
            results.tables());
    System.out.print(table);
    Files.writeString(Files.createDirectories(out).resolve("peers.md"), table);
    Files.writeString(out.resolve("peers.svg"), Chart.of(results));
    return 0;
  }

  private void measure(ComparedStore contender) throws IOException {
    Fleet fleet = Fleets.of(records);
    List<Double> loadRates = new ArrayList<>();
    while (loadRates.size() < loads - 1 && rows.contains(Scenario.LOAD)) {
      try (Store store = start(contender, fleet)) {
        loadRates.add(load(store, fleet));
      }
    }
    try (Store store = start(contender, fleet)) {
      loadRates.add(load(store, fleet));
      note(contender, Scenario.LOAD, loadRates);
      measure(contender, store, fleet, Scenario::writes);
      store.tidy();
      measure(contender, store, fleet, row -> !row.writes());
      if (contender != ComparedStore.CEILING) {
        (ComparedStore.PEERS.contains(contender) ? ScanCheck.near(fleet) : ScanCheck.exact(fleet))
            .check(store);
        System.err.println(contender.title + " agrees with a scan");
      }
    }
  }

  private void measure(
      ComparedStore contender, Store store, Fleet fleet, Predicate<Scenario> which) {
    for (Scenario row : rows) {
      if (row != Scenario.LOAD && which.test(row) && store.does(row)) {
        Workload work = row.on(store, fleet);
        work.run(
            Duration.ofSeconds(warmUp).dividedBy(ComparedStore.PEERS.contains(contender) ? 4 : 1),
            0);
        note(
            contender,
            row,
            IntStream.rangeClosed(1, runs)
                .mapToObj(run -> work.run(Duration.ofSeconds(seconds), run).rate())
                .toList());
      }
    }
  }

  private void note(ComparedStore contender, Scenario row, List<Double> rates) {
    results.add(contender, row, Spread.of(rates));
    System.err.println(
        contender.title
            + ", "
            + row.title()
            + ": "
            + rates.stream().map(Spread::figure).collect(Collectors.joining("  ")));
  }

  private static double load(Store store, Fleet fleet) {
    Store.Session session = store.connect();
    return fleet.size() / Fleets.load(fleet, batch -> session.put(fleet, batch));
  }

  private Store start(ComparedStore contender, Fleet fleet) throws IOException {
    return switch (contender) {
      case CEILING ->
          GrpcStore.canned(
              meanFound(fleet, Scenario.SMALL_METRES), meanFound(fleet, Scenario.LARGE_METRES));
      case QUADSHARD -> GrpcStore.serve();
      case REDIS -> new RedisStore();
      case TILE38 -> new Tile38Store(requireNonNull(tile38));
      case POSTGIS -> new PostgisStore();
      case REPLICATED -> GrpcStore.replicated();
    };
  }

  /** The records in a circle round a random record, from a sample of both. */
  private static int meanFound(Fleet fleet, double metres) {
    int centres = Math.min(2_000, fleet.size());
    int stride = Math.max(1, fleet.size() / 20_000);
    long found = 0;
    for (int centre = 0; centre < centres; centre++) {
      Region circle = Region.circle(Space.GEO, fleet.x(centre), fleet.y(centre), metres);
      for (int i = centres; i < fleet.size(); i += stride) {
        found += circle.contains(fleet.x(i), fleet.y(i)) ? stride : 0;
      }
    }
    return 1 + (int) (found / centres);
  }
}
