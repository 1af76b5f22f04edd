package io.quadshard.bench.peers;

import static java.util.Objects.requireNonNull;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Deployment;
import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.harness.Workload;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.cli.loadtest.LoadGenerator;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * A benchmark of hooks: a fleet moves among small zones, and a receiver of webhooks times each
 * event. Each store gets moves at a fixed rate, and then flat out with and without its hooks in
 * turn.
 */
@Command(name = "bench/run hooks", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class HooksBench implements Callable<Integer> {
  private static final int RECORDS = 500_000;

  /** At the fixed rate, each call has this many moves. */
  private static final int STEADY_BATCH = 100;

  private static final int THREADS = 4;
  private static final int TURNS = 3;
  private static final Duration TURN = Duration.ofSeconds(5);

  enum Contender {
    SERVE,
    NODES,
    TILE38
  }

  @Option(
      names = "--tile38",
      paramLabel = "PROGRAM",
      description = "The path of tile38-server; without it, Tile38 is left out.")
  @Nullable Path tile38;

  @Option(names = "--stores", split = ",", description = "Some of ${COMPLETION-CANDIDATES}.")
  EnumSet<Contender> stores = EnumSet.allOf(Contender.class);

  @Option(names = "--rate", description = "Moves a second.")
  int rate = 10_000;

  @Option(
      names = "--seconds",
      description = "How long the fixed rate is measured for, after a warm-up of the same length.")
  int seconds = 20;

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new HooksBench()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    for (Contender contender : stores) {
      if (contender != Contender.TILE38 || tile38 != null) {
        Fleet fleet = Fleets.of(RECORDS);
        try (TimingReceiver receiver = new TimingReceiver();
            HookedStore store = start(contender)) {
          System.out.println(contender);
          measure(store, fleet, receiver);
        }
      }
    }
    return 0;
  }

  private HookedStore start(Contender contender) throws IOException {
    String[] allow = {"--webhook-allow", Address.LOOPBACK};
    return switch (contender) {
      case SERVE -> new QuadshardStore(Deployment.serve(allow), false);
      case NODES -> new QuadshardStore(Deployment.threeNodes(true, allow), false);
      case TILE38 -> Tile38Store.tile38(requireNonNull(tile38));
    };
  }

  private void measure(HookedStore store, Fleet fleet, TimingReceiver receiver) throws IOException {
    List<Store.Session> plain = Stream.generate(store::connectUnhooked).limit(THREADS).toList();
    List<Store.Session> hooked = Stream.generate(store::connect).limit(THREADS).toList();
    Fleet unhooked = Fleets.of(RECORDS);
    Fleets.load(unhooked, batch -> plain.get(0).put(unhooked, batch));
    Fleets.load(fleet, batch -> hooked.get(0).put(fleet, batch));
    store.hook(Zones.small(fleet), receiver.url());
    receiver.awaitQuiet(store);

    LoadGenerator steady =
        new LoadGenerator(
            List.of(
                new LoadGenerator.Share(
                    "move",
                    1,
                    (thread, random, due) -> {
                      int[] moved = fleet.move(STEADY_BATCH, thread, THREADS, random);
                      receiver.noteWrites(fleet, moved, due);
                      hooked.get(thread).put(fleet, moved);
                    })),
            THREADS,
            rate / (double) STEADY_BATCH);
    steady.run(Duration.ofSeconds(seconds), 0);
    receiver.awaitQuiet(store);
    receiver.takeDelays();
    LoadGenerator.Result result = steady.run(Duration.ofSeconds(seconds), 1);
    receiver.awaitQuiet(store);
    Histogram delays = receiver.takeDelays();
    System.out.printf(
        "  %,.0f moves a second, of %,d; %,.0f events a second; from write to webhook p50 %.1f ms, p99 %.1f ms, most %.1f ms%n",
        Workload.nanos(result, "move").getTotalCount() * STEADY_BATCH / result.seconds(),
        rate,
        delays.getTotalCount() / result.seconds(),
        delays.getValueAtPercentile(50) / 1e6,
        delays.getValueAtPercentile(99) / 1e6,
        delays.getMaxValue() / 1e6);

    List<Double> without = new ArrayList<>();
    List<Double> with = new ArrayList<>();
    // The first turn is a warm-up.
    for (int turn = 0; turn <= TURNS; turn++) {
      without.add(flatOut(store, plain, unhooked, receiver, turn));
      with.add(flatOut(store, hooked, fleet, receiver, turn));
    }
    Spread before = Spread.of(without.subList(1, without.size()));
    Spread after = Spread.of(with.subList(1, with.size()));
    System.out.printf(
        "  flat out, moves a second: %s with no hook, and %s with; %.2f of the rate%n",
        before, after, after.median() / before.median());
    long resident = 0;
    for (ChildProcess process : store.processes()) {
      resident += process.residentBytes();
    }
    System.out.printf(
        "  %,d events in all; %,d MB resident%n", receiver.events(), resident / 1_000_000);
  }

  /**
   * The time counts until the last event is delivered, so a store gains nothing by falling behind.
   */
  private static double flatOut(
      HookedStore store,
      List<Store.Session> sessions,
      Fleet fleet,
      TimingReceiver receiver,
      int turn) {
    long start = System.nanoTime();
    long calls =
        new Workload(
                "move",
                THREADS,
                Fleet.BATCH,
                (thread, random, due) ->
                    sessions
                        .get(thread)
                        .put(fleet, fleet.move(Fleet.BATCH, thread, THREADS, random)))
            .run(TURN, turn)
            .nanos()
            .getTotalCount();
    return calls * Fleet.BATCH * 1e9 / (receiver.awaitQuiet(store) - start);
  }
}
