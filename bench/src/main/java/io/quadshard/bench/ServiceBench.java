package io.quadshard.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.demo.ServerProcess;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.proto.cluster.Address;
import io.quadshard.server.raft.DurableFiles;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Loads, moves and queries a fleet through gRPC, on {@code quadshard serve} with a 512 MiB heap.
 * Then it kills the server, starts it again, and compares answers with a scan.
 */
public final class ServiceBench {
  private static final List<String> JVM = List.of("-Xmx512m", "-XX:+ExitOnOutOfMemoryError");
  private static final int BATCH = 1_000;
  private static final int NEIGHBORS = 10;
  private static final int CHECKS = 20;

  private final Fleet fleet;
  private final CollectionClient store;

  private ServiceBench(Fleet fleet, CollectionClient store) {
    this.fleet = fleet;
    this.store = store;
  }

  public static void main(String[] args) throws IOException {
    Fleet fleet = new Fleet(args.length > 0 ? Integer.parseInt(args[0]) : 1_000_000, new Random(1));
    Path folder = Files.createTempDirectory("quadshard-bench");
    Address address = FreePorts.pair();
    try (QuadshardClient client = QuadshardClient.connect(address.toString())) {
      ServiceBench bench = new ServiceBench(fleet, client.collection("fleet"));
      try (ServerProcess server = serve(folder, address)) {
        server.awaitStarted();
        client.createCollection("fleet");
        bench.load();
        printHeap("loaded", server);
        bench.store.rebalance();
        Work.printHeader();
        bench.works().forEach(Work::report);
        printHeap("at the end", server);
      }
      long start = System.nanoTime();
      try (ServerProcess server = serve(folder, address)) {
        server.awaitStarted();
        System.out.printf(Locale.ROOT, "restart after kill -9: %.1f s%n", secondsSince(start));
        bench.check();
      }
    } finally {
      DurableFiles.deleteTree(folder);
    }
  }

  private static ServerProcess serve(Path folder, Address address) throws IOException {
    return new ServerProcess(
        folder.resolve("serve.log"),
        JVM,
        "serve",
        "--data",
        folder.resolve("data").toString(),
        "--port",
        Integer.toString(address.port()));
  }

  private void load() {
    long start = System.nanoTime();
    for (int from = 0; from < fleet.size(); from += BATCH) {
      store.put(
          IntStream.range(from, Math.min(from + BATCH, fleet.size()))
              .mapToObj(fleet::record)
              .toList());
    }
    double seconds = secondsSince(start);
    System.out.printf(
        Locale.ROOT,
        "load from a cold start, %,d a call: %,d records in %.1f s, %,.0f a second%n",
        BATCH,
        fleet.size(),
        seconds,
        fleet.size() / seconds);
  }

  private List<Work> works() {
    return List.of(
        moves(BATCH, 4),
        moves(1, 16),
        new Work(
            "nearest " + NEIGHBORS, 16, 1, (thread, random) -> nearest(fleet.anyPlace(random))),
        new Work("circle of 10 km", 16, 1, (thread, random) -> search(circle(10_000, random))),
        new Work("circle of 200 km", 4, 1, (thread, random) -> search(circle(200_000, random))),
        new Work(
            "count within 1,000 km",
            4,
            1,
            (thread, random) -> store.count(circle(1_000_000, random))));
  }

  /** Each thread moves its own share of the records. */
  private Work moves(int perCall, int threads) {
    return new Work(
        String.format(Locale.ROOT, "move, %,d a call", perCall),
        threads,
        perCall,
        (thread, random) ->
            store.put(
                Stream.generate(
                        () ->
                            fleet.move(
                                random.nextInt(fleet.size() / threads) * threads + thread, random))
                    .limit(perCall)
                    .toList()));
  }

  private void nearest(Point at) {
    store.nearest(
        at.getX(), at.getY(), Query.in(Shapes.everywhere()).limit(NEIGHBORS).pointsOnly());
  }

  private Region circle(double metres, Random random) {
    Point at = fleet.anyPlace(random);
    return Shapes.circle(at.getX(), at.getY(), metres);
  }

  private void search(Region region) {
    store.search(Query.in(region).pointsOnly()).forEach(record -> {});
  }

  private void check() {
    Random random = new Random(2);
    for (int i = 0; i < CHECKS; i++) {
      fleet.check(store, fleet.anyPlace(random), 200_000, NEIGHBORS);
    }
    long count = store.count(Shapes.everywhere()).getCount();
    if (count != fleet.size()) {
      throw new IllegalStateException("the store has " + count + " records");
    }
    System.out.println("the count, and " + CHECKS + " circles and nearest queries, equal a scan");
  }

  /** A class histogram collects the garbage first, and ends with the total of what is left. */
  private static void printHeap(String when, ServerProcess server) throws IOException {
    String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
    Process histogram =
        new ProcessBuilder(jcmd, Long.toString(server.pid()), "GC.class_histogram")
            .redirectErrorStream(true)
            .start();
    String output = new String(histogram.getInputStream().readAllBytes(), UTF_8);
    Matcher total = Pattern.compile("Total\\s+\\d+\\s+(\\d+)").matcher(output);
    if (!total.find()) {
      throw new IOException("jcmd gave no total: " + output);
    }
    System.out.printf("live heap, %s: %d MiB%n", when, Long.parseLong(total.group(1)) >> 20);
  }

  private static double secondsSince(long nanos) {
    return (System.nanoTime() - nanos) / 1e9;
  }
}
