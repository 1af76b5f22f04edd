package io.quadshard.faults.run;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.faults.history.History;
import io.quadshard.faults.history.Verdict;
import io.quadshard.faults.traffic.HookTraffic;
import io.quadshard.faults.traffic.Traffic;
import io.quadshard.rpc.Threads;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The fault-injection test, which runs traffic through faults on three nodes and two routers, and
 * checks the history.
 */
public final class FaultRun {
  private static final int REST_MILLIS = 120;
  private static final int FAULTS_PER_HEAP_CHECK = 10;

  private final Path folder = Files.createTempDirectory("quadshard-faults");
  private final Cluster cluster;
  private final QuadshardClient client;
  private final HeapMonitor heaps;
  private final History history = new History();
  private final RespTraffic resp;
  private final List<Long> resumeMillis = new ArrayList<>();

  private FaultRun(int dataGroups) throws IOException {
    cluster = new Cluster(folder, dataGroups);
    client = cluster.client;
    heaps = new HeapMonitor(cluster.hosts());
    resp =
        new RespTraffic(
            cluster.hosts().stream()
                .<Supplier<String>>map(host -> () -> cluster.clientAddress(host.name).host())
                .toList());
  }

  public static void main(String[] args) throws IOException {
    int faults = args.length > 0 ? Integer.parseInt(args[0]) : 200;
    long seed = args.length > 1 ? Long.parseLong(args[1]) : 1;
    FaultRun run = new FaultRun(args.length > 2 ? Integer.parseInt(args[2]) : 4);
    System.out.println(
        faults
            + " faults from seed "
            + seed
            + "; logs are in "
            + run.folder
            + " until the run passes");
    boolean passed;
    try {
      passed = run.run(faults, seed, args.length > 3 ? Integer.parseInt(args[3]) : REST_MILLIS);
    } finally {
      run.cluster.close();
    }
    if (passed) {
      DurableFiles.deleteTree(run.folder);
    }
    System.exit(passed ? 0 : 1);
  }

  private boolean run(int faults, long seed, int restMillis) throws IOException {
    cluster.start();
    client.createCollection(Traffic.settings(seed));
    CollectionClient probe = client.createCollection("probe");
    client.createCollection(Nemesis.BALLAST);
    CollectionClient positions = client.createCollection(RespTraffic.SETTINGS);
    HookTraffic.settings().forEach(client::createCollection);
    Traffic traffic =
        new Traffic(
            cluster.hosts().stream()
                .map(host -> new GrpcRouterClient(() -> cluster.clientAddress(host.name)))
                .toList(),
            history,
            seed,
            restMillis);
    ExecutorService threads = Threads.cached("caller");
    traffic.load(watcher -> CompletableFuture.runAsync(watcher, threads));
    WebhookReceiver receiver = new WebhookReceiver(traffic.inbox(), new Random(seed));
    List<CompletableFuture<Void>> callers =
        Stream.of(
                traffic.callers(),
                traffic.hookCallers(receiver.url()),
                resp.callers(seed, restMillis))
            .flatMap(List::stream)
            .map(caller -> CompletableFuture.runAsync(caller, threads))
            .toList();

    Random random = new Random(seed);
    Nemesis nemesis = new Nemesis(cluster, heaps, random);
    List<Fault> schedule = Fault.schedule(faults, random);
    for (int i = 0; i < faults; i++) {
      System.out.println(
          Instant.now().truncatedTo(ChronoUnit.MILLIS) + " " + (i + 1) + " " + schedule.get(i));
      nemesis.strike(schedule.get(i), () -> resumeMillis.add(Probe.write(probe, Map.of())));
      cluster.awaitRecovery();
      if ((i + 1) % FAULTS_PER_HEAP_CHECK == 0) {
        heaps.check();
      }
    }

    traffic.stop();
    resp.stop();
    callers.forEach(CompletableFuture::join);
    CompletableFuture<Void> watched = CompletableFuture.runAsync(traffic::finish, threads);
    cluster.waitFor("the watchers to hear of the last writes", watched::isDone);
    watched.join();
    cluster.waitFor(
        "transfers to settle", () -> client.collection(Traffic.COLLECTION).shardMap().getSettled());
    traffic.readAll();
    resp.readAll(positions);
    receiver.close();
    return report(schedule, traffic);
  }

  private boolean report(List<Fault> schedule, Traffic traffic) throws IOException {
    Verdict verdict = Verdict.of(history);
    List<String> violations = new ArrayList<>(verdict.violations());
    violations.addAll(Verdict.of(resp.history).violations());
    long errors =
        cluster.logged(" ERROR ")
            + cluster.logged("SEVERE")
            + cluster.logged("Exception in thread");
    long unknown = history.writes().stream().filter(write -> write.end() == History.NEVER).count();

    System.out.println(
        "Faults: "
            + schedule.stream()
                .collect(
                    Collectors.groupingBy(fault -> fault, TreeMap::new, Collectors.counting())));
    System.out.println(
        "Record writes: "
            + (history.writes().size() - unknown)
            + " acknowledged, "
            + unknown
            + " of unknown outcome");
    System.out.println(
        "Writes on the Redis and Tile38 ports: "
            + resp.acknowledged()
            + " acknowledged, "
            + (resp.history.writes().size() - resp.acknowledged())
            + " of unknown outcome");
    System.out.println("Attempts to resume a stream: " + history.resumedStreams());
    System.out.println("Record reads: " + history.reads().size());
    System.out.println(
        "Queries: "
            + history.queries().size()
            + ", with "
            + verdict.exactCounts()
            + " counts that had one right answer");
    System.out.println(
        "Takings by condition: "
            + history.takings().size()
            + "; shapes written: "
            + history.writes().stream().filter(write -> write.half() > 0).count());
    System.out.println(
        "Claims: "
            + history.claims().size()
            + ", of which "
            + history.claims().stream().filter(claim -> claim.lostTo().isPresent()).count()
            + " lost");
    System.out.println(
        "Events: "
            + history.watches().stream().mapToLong(watch -> watch.events().size()).sum()
            + ", of "
            + history.expiries()
            + " expiries among others");
    System.out.println(
        "Events of hooks: "
            + traffic.inbox().events()
            + ", and "
            + traffic.inbox().repeats()
            + " repeats");
    System.out.println("Pivots deleted: " + traffic.pivotsDeleted());
    System.out.println(
        "Transfers: "
            + (client.collection(Traffic.COLLECTION).shardMap().getEpoch() - 1)
            + ", with "
            + cluster.logged("after a split")
            + " that split and "
            + cluster.logged("after a merge")
            + " that merged; "
            + cluster.logged("after a reslicing")
            + " slices split or moved in all collections");
    if (!resumeMillis.isEmpty()) {
      System.out.println("Writes resumed after a kill in " + Probe.summary(resumeMillis));
    }
    System.out.println("Snapshots sent: " + cluster.logged("Sent a snapshot"));
    System.out.println("Most live heap, in MiB: " + heaps.peaks());
    System.out.println("Errors logged: " + errors);
    System.out.println("Violations: " + violations.size());
    violations.stream().limit(20).forEach(System.out::println);
    return violations.isEmpty() && errors == 0;
  }
}
