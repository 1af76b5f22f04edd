package io.quadshard.bench.peers;

import static java.util.Objects.requireNonNull;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Deployment;
import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import io.quadshard.rpc.Calls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.OptionalDouble;
import java.util.concurrent.Callable;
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
  private static final Duration FIRST_SECONDS = Duration.ofSeconds(10);
  private static final Duration REST = Duration.ofSeconds(5);

  @Option(
      names = "--tile38",
      paramLabel = "PROGRAM",
      description = "The path of tile38-server; without it, Tile38 is left out.")
  @Nullable Path tile38;

  @Option(names = "--stores", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<ComparedStore> stores = EnumSet.allOf(ComparedStore.class);

  @Option(names = "--rows", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<Scenario> rows = EnumSet.allOf(Scenario.class);

  @Option(names = "--suites", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<Suite> suites = EnumSet.allOf(Suite.class);

  @Option(
      names = "--records",
      description = "By default 200,000 for CLUSTER, and otherwise a million.")
  @Nullable Integer records;

  @Option(names = "--loads", description = "Cold starts of each store.")
  int loads = 3;

  @Option(names = "--runs", description = "Timed runs of each other row.")
  int runs = 5;

  @Option(names = "--seconds", description = "The length of a run.")
  int seconds = 2;

  @Option(
      names = "--warm-up",
      description =
          "Seconds before a row's runs: by default 40 for CLUSTER, and otherwise 30."
              + " Peers get a third, as they have no compiler to warm.")
  @Nullable Integer warmUp;

  @Option(names = "--out", description = "The folder for the tables and the plots.")
  Path out = Path.of("bench/target/results");

  private Results results = new Results();
  private Duration warmUpTime = Duration.ZERO;

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new PeerBench()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    for (Suite suite : suites) {
      results = new Results();
      warmUpTime = Duration.ofSeconds(Objects.requireNonNullElse(warmUp, suite.warmUpSeconds));
      int size = Objects.requireNonNullElse(records, suite.records);
      for (ComparedStore contender : stores) {
        List<Scenario> own = rows.stream().filter(suite.rows(contender)::contains).toList();
        if (!own.isEmpty() && (contender != ComparedStore.TILE38 || tile38 != null)) {
          if (suite == Suite.ZONES) {
            measureZones(contender, own, Fleets.of(size));
          } else {
            measure(contender, own, Fleets.of(size));
          }
        }
      }
      String table =
          String.format(
              Locale.ROOT,
              "%,d records round %,d cities, on %d cores%n%n%s",
              size,
              Fleets.cities().size(),
              Runtime.getRuntime().availableProcessors(),
              results.tables(suite.targets()));
      System.out.println(table);
      String name = suite.name().toLowerCase(Locale.ROOT);
      Files.writeString(Files.createDirectories(out).resolve(name + ".md"), table);
      Files.writeString(out.resolve(name + ".svg"), Chart.of(results));
    }
    return 0;
  }

  private void measure(ComparedStore contender, List<Scenario> own, Fleet fleet)
      throws IOException {
    for (Scenario row : own) {
      if (row.isLoad()
          && (!row.isOursAlone() || !(contender.isPeer() || contender == ComparedStore.CEILING))) {
        measureLoad(contender, row, fleet);
      }
    }
    if (own.stream().allMatch(Scenario::isLoad)) {
      return;
    }
    try (Store store = start(contender, fleet)) {
      load(store, Scenario.LOAD, fleet);
      List<Scenario> repeated =
          own.stream().filter(row -> !row.isLoad() && store.does(row)).toList();
      repeated.stream()
          .filter(Scenario::writes)
          .forEach(row -> measureRow(contender, store, row, fleet));
      store.tidy();
      repeated.stream()
          .filter(row -> !row.writes())
          .forEach(row -> measureRow(contender, store, row, fleet));
      noteMemory(contender, store, "Resident memory of all processes after the last row, MB");
      if (!contender.isPeer()) {
        Calls.sleep(REST.toMillis());
        noteMemory(contender, store, "Resident memory of all processes at rest, MB");
      }
      if (contender != ComparedStore.CEILING && store.does(Scenario.NEAREST)) {
        (contender.isPeer() || store instanceof RespStore
                ? ScanCheck.near(fleet)
                : ScanCheck.exact(fleet))
            .check(store);
        System.err.println(contender.title + " agrees with a scan");
      }
    }
  }

  private void measureZones(ComparedStore contender, List<Scenario> own, Fleet fleet)
      throws IOException {
    List<Zones> sets =
        contender == ComparedStore.CEILING
            ? List.of()
            : List.of(Zones.countries(), Zones.small(fleet));
    try (Store store = start(contender, fleet)) {
      for (Zones zones : sets) {
        store.load(zones);
      }
      own.forEach(row -> measureRow(contender, store, row, fleet));
      noteMemory(contender, store, "Resident memory of all processes after the last row, MB");
      for (Zones zones : sets) {
        results.addDetail(
            contender,
            "Zones at a place, which agree with a scan: " + zones.name(),
            new ZoneCheck(zones).check(store.connect(), fleet));
      }
    }
  }

  private void noteMemory(ComparedStore contender, Store store, String title) throws IOException {
    long resident = 0;
    for (ChildProcess process : store.processes()) {
      resident += process.residentBytes();
    }
    if (resident > 0) {
      results.addDetail(contender, title, resident / 1e6);
    }
  }

  private void measureLoad(ComparedStore contender, Scenario row, Fleet fleet) throws IOException {
    List<Double> rates = new ArrayList<>();
    while (rates.size() < loads) {
      try (Store store = start(contender, fleet)) {
        rates.add(load(store, row, fleet));
      }
    }
    note(contender, row, rates);
  }

  private void measureRow(ComparedStore contender, Store store, Scenario row, Fleet fleet) {
    Workload work = row.on(store, fleet);
    Duration warming = warmUpTime.dividedBy(contender.isPeer() ? 3 : 1);
    // Single moves are the first row after the load.
    if (row == Scenario.SINGLE && warming.compareTo(FIRST_SECONDS) >= 0) {
      results.addDetail(
          contender,
          "Per second in its first 10 s: " + row.title(),
          work.run(FIRST_SECONDS, -1).rate());
      warming = warming.minus(FIRST_SECONDS);
    }
    work.run(warming, 0);

    long cpu = cpuNanos(store);
    OptionalDouble entries = store.raftEntries();
    List<Workload.Pace> paces =
        IntStream.rangeClosed(1, runs)
            .mapToObj(run -> work.run(Duration.ofSeconds(seconds), run))
            .toList();
    double done =
        paces.stream().mapToLong(pace -> pace.nanos().getTotalCount() * work.perCall()).sum();
    if (row.writes() && cpu > 0) {
      results.addDetail(
          contender,
          "Servers' CPU for a write, µs: " + row.title(),
          (cpuNanos(store) - cpu) / 1e3 / done);
      entries.ifPresent(
          before ->
              results.addDetail(
                  contender,
                  "Raft entries for 1,000 writes: " + row.title(),
                  1e3 * (store.raftEntries().orElseThrow() - before) / done));
    }
    note(contender, row, paces.stream().map(Workload.Pace::rate).toList());
  }

  private static long cpuNanos(Store store) {
    return store.processes().stream().mapToLong(ChildProcess::cpuNanos).sum();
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

  private static double load(Store store, Scenario how, Fleet fleet) {
    Store.Session session = store.connect();
    long start = System.nanoTime();
    if (how == Scenario.LOAD_STREAM) {
      session.stream(fleet, fleet.batches());
    } else {
      fleet.batches().forEach(batch -> session.put(fleet, batch));
    }
    return fleet.size() * 1e9 / (System.nanoTime() - start);
  }

  private Store start(ComparedStore contender, Fleet fleet) throws IOException {
    return switch (contender) {
      case CEILING ->
          new CannedStore(
              meanFound(fleet, Scenario.SMALL_METRES), meanFound(fleet, Scenario.LARGE_METRES));
      case SERVE -> new QuadshardStore(Deployment.serve(), false);
      case SERVE_CLIENT -> new QuadshardStore(Deployment.serve(), true);
      case NODES -> new QuadshardStore(Deployment.threeNodes(true), false);
      case NODES_FOLLOWER -> new QuadshardStore(Deployment.threeNodes(false), false);
      case NODES_CLIENT -> new QuadshardStore(Deployment.threeNodes(true), true);
      case FOUR_GROUPS -> new QuadshardStore(Deployment.threeNodes(true, "--groups", "4"), false);
      case REDIS -> RedisStore.redis();
      case TILE38 -> Tile38Store.tile38(requireNonNull(tile38));
      case REDIS_PORT -> RedisStore.quadshard();
      case TILE38_PORT -> Tile38Store.quadshard();
      case POSTGIS -> new PostgisStore();
      case ETCD -> new EtcdStore();
      case VALKEY -> RedisStore.replicatedValkey();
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
