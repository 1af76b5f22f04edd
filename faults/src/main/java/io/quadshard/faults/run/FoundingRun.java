package io.quadshard.faults.run;

import io.grpc.Deadline;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.client.Where;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A stress test of cluster bootstrap. It starts three-node clusters in turn on starved cores, kills
 * one node of each as soon as the cluster says that it could lose one, and writes through every
 * group.
 */
public final class FoundingRun {
  private static final int NODES = 3;
  private static final int FIRST_PORT = 7430;
  private static final int BUSY_THREADS_PER_CORE = 2;
  private static final long TIMEOUT_SECONDS = 120;

  private final Path folder;
  private final List<Address> addresses =
      IntStream.range(0, NODES)
          .mapToObj(i -> new Address(Address.LOOPBACK, FIRST_PORT + 2 * i))
          .toList();
  private final List<ManagedProcess> nodes = new ArrayList<>();
  private volatile boolean starving = true;
  private long foundingMillis;
  private long resumeMillis;

  private FoundingRun(Path folder) {
    this.folder = folder;
  }

  public static void main(String[] args) throws IOException {
    int clusters = args.length > 0 ? Integer.parseInt(args[0]) : 100;
    Network.startLoopback();
    List<FoundingRun> passed = new ArrayList<>();
    for (int i = 1; i <= clusters; i++) {
      FoundingRun run = new FoundingRun(Files.createTempDirectory("quadshard-founding"));
      try {
        run.run(i % NODES);
        System.out.println(
            i
                + ": founded in "
                + run.foundingMillis
                + " ms; written "
                + run.resumeMillis
                + " ms after the kill");
        passed.add(run);
        DurableFiles.deleteTree(run.folder);
      } catch (IOException | QuadshardException e) {
        System.out.println(i + ": FAILED, " + e.getMessage() + "; see " + run.folder);
      }
    }
    if (!passed.isEmpty()) {
      System.out.println(
          "Founded in " + Probe.summary(passed.stream().map(run -> run.foundingMillis).toList()));
      System.out.println(
          "Writes resumed in "
              + Probe.summary(passed.stream().map(run -> run.resumeMillis).toList()));
    }
    System.out.println("Writable after a kill: " + passed.size() + " of " + clusters);
    System.exit(passed.size() == clusters ? 0 : 1);
  }

  private void run(int victim) throws IOException {
    Router.ListenerConfig listener = Router.ListenerConfig.open(new Address(Address.LOOPBACK, 0));
    try (Router router =
            Router.start(listener, addresses, Transport::dial, new SimpleMeterRegistry());
        QuadshardClient client = QuadshardClient.connect(Address.LOOPBACK + ":" + router.port())) {
      startNodes();
      // Bootstrap starts once all listen, and starving the JVMs before that only takes time.
      waitFor("the nodes to listen", () -> addresses.stream().allMatch(FoundingRun::listens));
      starve();
      long begun = System.nanoTime();
      waitFor(
          "the cluster to be able to lose a node",
          () -> client.cluster().status().getCanLoseANode());
      CollectionClient probe = client.createCollection("probe");
      Probe.write(probe, Map.of());
      foundingMillis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - begun);

      nodes.get(victim).end("KILL");
      resumeMillis = Probe.write(probe, Map.of("after", true));
      long count =
          probe.count(Query.in(Shapes.everywhere()).where(Where.equal("after", true))).getCount();
      if (count != Probe.RECORDS) {
        throw new IOException(count + " of " + Probe.RECORDS + " records were found");
      }
    } finally {
      starving = false;
      nodes.forEach(ManagedProcess::destroy);
    }
  }

  private void startNodes() throws IOException {
    String peers =
        IntStream.range(0, NODES)
            .mapToObj(i -> "n" + (i + 1) + "=" + addresses.get(i))
            .collect(Collectors.joining(","));
    for (int i = 1; i <= NODES; i++) {
      String id = "n" + i;
      ManagedProcess node =
          new ManagedProcess(
              id,
              folder.resolve(id + ".log"),
              "",
              List.of(
                  "./quadshard",
                  "node",
                  "--id",
                  id,
                  "--data",
                  folder.resolve(id).toString(),
                  "--peers",
                  peers,
                  "--replicas",
                  "3"));
      nodes.add(node);
      node.start();
    }
  }

  private void starve() {
    for (int i = 0; i < BUSY_THREADS_PER_CORE * Runtime.getRuntime().availableProcessors(); i++) {
      Threads.named("busy")
          .newThread(
              () -> {
                while (starving) {
                  Thread.onSpinWait();
                }
              })
          .start();
    }
  }

  private static boolean listens(Address address) {
    try (Socket socket = new Socket()) {
      socket.connect(address.resolve());
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  private void waitFor(String what, BooleanSupplier done) throws IOException {
    Deadline deadline = Deadline.after(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    while (!done.getAsBoolean()) {
      for (ManagedProcess node : nodes) {
        node.checkAlive();
      }
      if (deadline.isExpired()) {
        throw new IOException("waited " + TIMEOUT_SECONDS + " s for " + what);
      }
      Calls.sleep(50);
    }
  }
}
