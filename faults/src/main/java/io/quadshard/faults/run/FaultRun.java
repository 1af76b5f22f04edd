package io.quadshard.faults.run;

import io.grpc.Deadline;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Records;
import io.quadshard.faults.history.History;
import io.quadshard.faults.history.Verdict;
import io.quadshard.faults.traffic.Traffic;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Threads;
import io.quadshard.server.raft.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs traffic through faults on three nodes and two routers, and checks the history. */
public final class FaultRun {
  private static final List<String> NODES = List.of("n1", "n2", "n3");
  private static final List<String> ROUTERS = List.of("r1", "r2");
  private static final int REST_MILLIS = 120;
  private static final int RECOVERY_SECONDS = 90;

  private final Path folder = Files.createTempDirectory("quadshard-faults");
  private final Network network =
      new Network(Stream.concat(NODES.stream(), ROUTERS.stream()).toList());
  private final List<Host> hosts = new ArrayList<>();
  private final List<Address> routers =
      ROUTERS.stream().map(router -> new Address(network.ip(router), 7420)).toList();
  private final QuadshardClient client =
      QuadshardClient.connect(routers.stream().map(Address::toString).toArray(String[]::new));
  private final History history = new History();
  private final List<Long> resumeMillis = new ArrayList<>();

  private FaultRun() throws IOException {}

  public static void main(String[] args) throws IOException {
    int faults = args.length > 0 ? Integer.parseInt(args[0]) : 200;
    long seed = args.length > 1 ? Long.parseLong(args[1]) : 1;
    FaultRun run = new FaultRun();
    System.out.println(
        faults
            + " faults from seed "
            + seed
            + "; logs are in "
            + run.folder
            + " until the run passes");
    boolean passed;
    try {
      passed = run.run(faults, seed);
    } finally {
      run.hosts.forEach(Host::destroy);
    }
    if (passed) {
      DurableFiles.deleteTree(run.folder);
    }
    System.exit(passed ? 0 : 1);
  }

  private boolean run(int faults, long seed) throws IOException {
    start(seed);
    Traffic traffic =
        new Traffic(routers.stream().map(GrpcFront::new).toList(), history, seed, REST_MILLIS);
    ExecutorService threads = Threads.cached("caller");
    traffic.load(watcher -> CompletableFuture.runAsync(watcher, threads));
    List<CompletableFuture<Void>> callers =
        traffic.callers().stream()
            .map(caller -> CompletableFuture.runAsync(caller, threads))
            .toList();

    Random random = new Random(seed);
    Nemesis nemesis =
        new Nemesis(
            network,
            hosts.subList(0, NODES.size()),
            hosts.subList(NODES.size(), hosts.size()),
            random);
    List<Fault> schedule = Fault.schedule(faults, random);
    for (int i = 0; i < faults; i++) {
      System.out.println(
          Instant.now().truncatedTo(ChronoUnit.MILLIS) + " " + (i + 1) + " " + schedule.get(i));
      nemesis.strike(schedule.get(i), () -> resumeMillis.add(probe()));
      awaitRecovery();
    }

    traffic.stop();
    callers.forEach(CompletableFuture::join);
    CompletableFuture<Void> watched = CompletableFuture.runAsync(traffic::finish, threads);
    waitFor("the watchers to hear of the last writes", watched::isDone);
    watched.join();
    waitFor(
        "transfers to settle", () -> client.collection(Traffic.COLLECTION).shardMap().getSettled());
    traffic.readAll();
    return report(schedule, traffic);
  }

  private void start(long seed) throws IOException {
    String peers =
        NODES.stream()
            .map(node -> node + "=" + network.ip(node) + ":7430")
            .collect(Collectors.joining(","));
    for (String node : NODES) {
      hosts.add(
          new Host(
              node,
              log(node),
              List.of(
                  "node",
                  "--id",
                  node,
                  "--data",
                  folder.resolve(node).toString(),
                  "--peers",
                  peers,
                  "--replicas",
                  "3")));
    }
    for (String router : ROUTERS) {
      hosts.add(
          new Host(
              router,
              log(router),
              List.of(
                  "router",
                  "--host",
                  network.ip(router),
                  "--nodes",
                  peers.replaceAll("\\w+=", ""))));
    }
    awaitRecovery();
    client.createCollection(Traffic.settings(seed));
    client.createCollection("probe");
  }

  private Path log(String host) {
    return folder.resolve(host + ".log");
  }

  /** The time that a write takes which needs every data group, as its slice and as its shard. */
  private long probe() {
    long start = System.nanoTime();
    client
        .collection("probe")
        .put(
            IntStream.range(0, 16)
                .mapToObj(i -> Records.of("p" + i, i % 2 - 0.5, i / 2 % 2 - 0.5))
                .toList());
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
  }

  /** Leaders need not have spread out again, so the next fault often meets a hand-over. */
  private void awaitRecovery() throws IOException {
    for (Address router : routers) {
      try (QuadshardClient one = QuadshardClient.connect(router.toString())) {
        waitFor(
            "every replica to catch up",
            () ->
                one.cluster().status().getGroupsList().stream()
                    .allMatch(group -> group.getInSyncCount() == NODES.size()));
      }
    }
  }

  private void waitFor(String what, BooleanSupplier done) throws IOException {
    Deadline deadline = Deadline.after(RECOVERY_SECONDS, TimeUnit.SECONDS);
    String last = "";
    while (!deadline.isExpired()) {
      // Long enough for a router to have noticed the fault.
      Calls.pause(400);
      for (Host host : hosts) {
        host.checkAlive();
      }
      try {
        if (done.getAsBoolean()) {
          return;
        }
      } catch (QuadshardException e) {
        last = ": " + e.getMessage();
      }
    }
    throw new IOException("waited " + RECOVERY_SECONDS + " s for " + what + last);
  }

  private boolean report(List<Fault> schedule, Traffic traffic) throws IOException {
    Verdict verdict = Verdict.of(history);
    StringBuilder logs = new StringBuilder();
    for (Host host : hosts) {
      logs.append(Files.readString(log(host.name)));
    }
    ToLongFunction<String> logged =
        words -> logs.toString().lines().filter(line -> line.contains(words)).count();
    long errors =
        logged.applyAsLong(" ERROR ")
            + logged.applyAsLong("SEVERE")
            + logged.applyAsLong("Exception in thread");
    long unknown = history.writes().stream().filter(write -> write.end() == History.NEVER).count();
    Collections.sort(resumeMillis);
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
    System.out.println("Record reads: " + history.reads().size());
    System.out.println(
        "Queries: "
            + history.queries().size()
            + ", with "
            + verdict.exactCounts()
            + " counts that had one right answer");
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
    System.out.println("Pivots deleted: " + traffic.pivotsDeleted());
    System.out.println(
        "Transfers: "
            + (client.collection(Traffic.COLLECTION).shardMap().getEpoch() - 1)
            + ", with "
            + logged.applyAsLong("after a split")
            + " that split and "
            + logged.applyAsLong("after a merge")
            + " that merged");
    if (!resumeMillis.isEmpty()) {
      System.out.println(
          "Writes resumed after a kill in "
              + resumeMillis.get(resumeMillis.size() / 2)
              + " ms (median), "
              + resumeMillis.get(resumeMillis.size() - 1)
              + " ms (most)");
    }
    System.out.println("Errors logged: " + errors);
    System.out.println("Violations: " + verdict.violations().size());
    verdict.violations().stream().limit(20).forEach(System.out::println);
    return verdict.violations().isEmpty() && errors == 0;
  }
}
