package io.quadshard.cli.command;

import io.quadshard.cli.demo.Cities;
import io.quadshard.cli.loadtest.CallStats;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.cli.loadtest.LoadGenerator;
import io.quadshard.cli.loadtest.Summary;
import io.quadshard.cli.loadtest.Watchers;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * The {@code quadshard loadtest} command, which drives a cluster with a made-up fleet in a
 * collection of its own.
 */
@Command(
    name = "loadtest",
    description = {
      "Load a made-up fleet, move and query it for a while, and report rates and delays.",
      "It makes a collection of its own, and drops it at the end."
    },
    footer = {
      "",
      "Example:",
      "  quadshard loadtest --records 1000000 --rate 2000 --mix move=8,nearest=2 --watchers 100"
    })
public final class LoadtestCommand extends ClientCommand {
  private static final int MAX_RECORDS = 100_000_000;
  private static final int MAX_SECONDS = 86_400;
  private static final int MAX_THREADS = 4_096;
  private static final int MAX_WEIGHT = 1_000_000;
  private static final int NEIGHBORS = 10;

  /** Lets the events of the last moves arrive. */
  private static final long LINGER_MILLIS = 500;

  @Option(
      names = "--collection",
      paramLabel = "NAME",
      description =
          "The collection to make; it must not exist (default: loadtest- and a random number).")
  String name = "loadtest-" + ThreadLocalRandom.current().nextInt(100_000, 1_000_000);

  @Option(names = "--keep", description = "Do not drop the collection.")
  boolean keep;

  @Option(
      names = "--records",
      paramLabel = "N",
      description = "The size of the fleet (default: ${DEFAULT-VALUE}).")
  int records = 100_000;

  @Option(
      names = "--seconds",
      paramLabel = "N",
      description = "How long to measure (default: ${DEFAULT-VALUE}).")
  int seconds = 30;

  @Option(
      names = "--warm-up",
      paramLabel = "SECONDS",
      description = "How long to run before that (default: ${DEFAULT-VALUE}).")
  int warmUp = 10;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description =
          "Calls a second, of all kinds together. Each is timed from when it was due (default: flat out).")
  @Nullable Integer rate;

  @Option(
      names = "--threads",
      paramLabel = "N",
      description = "The most calls in flight (default: ${DEFAULT-VALUE}).")
  int threads = 16;

  @Option(
      names = "--mix",
      split = ",",
      paramLabel = "KIND=WEIGHT",
      defaultValue = "move=80,nearest=10,search=8,count=2",
      description =
          "The shares of move, nearest (the 10 nearest), search and count (default: ${DEFAULT-VALUE}).")
  Map<String, Integer> mix;

  @Option(
      names = "--batch",
      paramLabel = "N",
      description = "The records that one move carries (default: ${DEFAULT-VALUE}).")
  int batch = 1;

  @Option(
      names = "--radius",
      paramLabel = "METRES",
      description = "Of each search, count and fence (default: ${DEFAULT-VALUE}).")
  int radius = 10_000;

  @Option(
      names = "--watchers",
      paramLabel = "N",
      description = "Watchers, each of one circle (default: ${DEFAULT-VALUE}).")
  int watchers;

  private boolean dropped;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    check();
    Fleet fleet = new Fleet(Cities.points(), records, new SplittableRandom(1));
    CollectionClient store = client.collection(name);
    Summary summary;
    Watchers watching = new Watchers();
    LoadGenerator driver =
        new LoadGenerator(
            shares(store, fleet, watching), threads, rate == null ? LoadGenerator.FLAT_OUT : rate);
    client.createCollection(name);
    // For Ctrl-C.
    Runtime.getRuntime().addShutdownHook(new Thread(() -> drop(client)));
    try (watching) {
      load(store, fleet, watching);
      summary = measure(driver, watching);
    } finally {
      drop(client);
    }
    summary.print(printer);
    if (summary.firstError().isPresent()) {
      throw summary.firstError().get();
    }
  }

  private void check() {
    check("--threads", threads, 1, MAX_THREADS);
    check("--records", records, threads, MAX_RECORDS);
    check("--seconds", seconds, 1, MAX_SECONDS);
    check("--warm-up", warmUp, 0, MAX_SECONDS);
    check("--batch", batch, 1, Limits.BATCH_RECORDS);
    check("--watchers", watchers, 0, MAX_THREADS);
    checkAtLeastOne("--radius", radius);
    checkAtLeastOne("--rate", rate == null ? 1 : rate);
    mix.forEach((kind, weight) -> check("the weight of " + kind, weight, 0, MAX_WEIGHT));
    checkAtLeastOne("the sum of --mix", mix.values().stream().mapToLong(weight -> weight).sum());
  }

  private void check(String option, int value, int least, int most) {
    if (value < least || value > most) {
      throw mistake(option + " is " + value + "; it must be from " + least + " to " + most);
    }
  }

  private List<LoadGenerator.Share> shares(CollectionClient store, Fleet fleet, Watchers watching) {
    Query closest = Query.in(Shapes.everywhere()).limit(NEIGHBORS);
    List<LoadGenerator.Share> shares = new ArrayList<>();
    for (Map.Entry<String, Integer> share : mix.entrySet()) {
      LoadGenerator.Call call =
          switch (share.getKey()) {
            case "move" ->
                (thread, random, due) ->
                    store.put(
                        watching.stamped(
                            fleet.records(fleet.move(batch, thread, threads, random)), due));
            case "nearest" ->
                (thread, random, due) -> {
                  Point at = fleet.anyPlace(random);
                  store.nearest(at.getX(), at.getY(), closest);
                };
            case "search" ->
                (thread, random, due) ->
                    store.search(around(fleet.anyPlace(random))).forEach(record -> {});
            case "count" -> (thread, random, due) -> store.count(around(fleet.anyPlace(random)));
            default ->
                throw mistake(
                    "--mix has "
                        + BadInput.quote(share.getKey())
                        + "; the kinds are move, nearest, search and count");
          };
      shares.add(new LoadGenerator.Share(share.getKey(), share.getValue(), call));
    }
    return shares;
  }

  private Region around(Point at) {
    return Shapes.circle(at.getX(), at.getY(), radius);
  }

  private void load(CollectionClient store, Fleet fleet, Watchers watching) {
    say("Loading " + Text.count(records, "record") + " into '" + name + "'");
    fleet.load(store);
    RandomGenerator random = new SplittableRandom(2);
    for (int i = 0; i < watchers; i++) {
      watching.add(store, fleet.anyPlace(random), radius);
    }
  }

  private Summary measure(LoadGenerator driver, Watchers watching) {
    say("Warming up for " + warmUp + " s, then measuring for " + seconds + " s");
    driver.run(Duration.ofSeconds(warmUp), 3);
    Optional<CallStats> events = Optional.of(watching.count()).filter(callStats -> watchers > 0);
    LoadGenerator.Result result = driver.run(Duration.ofSeconds(seconds), 4);
    Calls.sleep(watchers > 0 ? LINGER_MILLIS : 0);
    return new Summary(result, events);
  }

  /** A failure here must not hide the figures, or an earlier failure. */
  private synchronized void drop(QuadshardClient client) {
    try {
      if (!keep && !dropped) {
        dropped = true;
        client.dropCollection(name);
      }
    } catch (QuadshardException e) {
      say(
          "quadshard: could not drop '"
              + name
              + "': "
              + BadInput.escape(String.valueOf(e.getMessage())));
    }
  }

  private void say(String line) {
    spec.commandLine().getErr().println(line);
  }
}
