package io.quadshard.cli.demo;

import io.grpc.Deadline;
import io.quadshard.cli.serve.Servers;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.PutStream;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.call.CallMetrics;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.server.storage.DurableFiles;
import io.quadshard.v1.Record;
import io.quadshard.web.WebSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * The hidden {@code quadshard warm-up} command. It runs a small cluster for a moment, so that the
 * launcher can archive the classes that it loads.
 */
@Command(
    name = "warm-up",
    hidden = true,
    description = "Make the class archive that halves the time to start.",
    footer = {"", "Example:", "  quadshard warm-up"})
public final class WarmUpCommand implements Callable<Integer> {
  private static final int CALLERS = 8;
  private static final int RECORDS = 20_000;

  @Option(
      names = "--seconds",
      paramLabel = "N",
      description =
          "How long to put the cluster under load, for a JVM that keeps profiles (default: 0).")
  int seconds;

  @Override
  public Integer call() throws IOException {
    Path folder = Files.createTempDirectory("quadshard-warm-up");
    try (Servers first = new Servers();
        Servers second = new Servers()) {
      SortedMap<String, Address> peers =
          new TreeMap<>(Map.of("n1", FreePorts.pair(), "n2", FreePorts.pair()));
      for (String id : peers.keySet()) {
        Servers servers = id.equals(peers.firstKey()) ? first : second;
        servers.startNode(config(id, folder, peers, servers));
      }
      Address anyPort = new Address(Address.LOOPBACK, 0);
      Router router =
          first.startRouter(
              Router.ListenerConfig.open(anyPort), config(peers.firstKey(), folder, peers, first));
      first.startHttp(anyPort, router, router::isReady, null, WebSettings.NONE);
      try (QuadshardClient client =
          QuadshardClient.connect(Address.LOOPBACK + ":" + router.port())) {
        use(client);
        load(client.collection("fleet"));
      }
      return 0;
    } finally {
      DurableFiles.deleteTree(folder);
    }
  }

  private static NodeConfig config(
      String id, Path folder, SortedMap<String, Address> peers, Servers servers) {
    return new NodeConfig(
        id,
        folder.resolve(id),
        peers,
        2,
        1,
        new NodeConfig.Listening(Address.LOOPBACK, null),
        new NodeConfig.NodeOptions(servers.meters(), List.of(new CallMetrics(servers.meters()))));
  }

  private void load(CollectionClient fleet) {
    Deadline end = Deadline.after(seconds, TimeUnit.SECONDS);
    ExecutorService callers = Threads.cached("warm-up");
    try {
      Calls.joinAll(
          IntStream.range(0, CALLERS).mapToObj(Random::new).toList(),
          random ->
              CompletableFuture.supplyAsync(
                  () -> {
                    for (int round = 0; round == 0 || !end.isExpired(); round++) {
                      Record moved = anywhere(random);
                      fleet.put(List.of(moved));
                      fleet.nearest(moved.getPoint().getX(), moved.getPoint().getY(), 10);
                      if (round % 100 == 0) {
                        stream(fleet, random);
                      }
                    }
                    return true;
                  },
                  callers));
    } finally {
      callers.shutdownNow();
    }
  }

  private static void stream(CollectionClient fleet, Random random) {
    try (PutStream stream = fleet.putStream()) {
      Calls.join(
          stream.put(
              Stream.generate(() -> anywhere(random)).limit(500).toList(), PutOptions.replacing()));
    }
  }

  private static Record anywhere(Random random) {
    return Records.of(
        "r" + random.nextInt(RECORDS), random.nextDouble(-90, 90), random.nextDouble(-60, 60));
  }

  private static void use(QuadshardClient client) {
    // Unlike a create, this is retried until the cluster has bootstrapped.
    client.listCollections();
    CollectionClient fleet = client.createCollection("fleet");
    for (int side : List.of(1, -1)) {
      fleet.put(
          List.of(Records.of("van", side, side, Map.of("seats", 4)), Records.of("bus", 2, side)));
    }
    fleet.rebalance();
    fleet.search(Shapes.circle(0, 0, 1e6)).toList();
    fleet.count(Shapes.everywhere());
    fleet.nearest(0, 0, 1);
    fleet.deleteAndAwaitTransfers(List.of("van", "bus"));
    fleet.shardMap();
  }
}
