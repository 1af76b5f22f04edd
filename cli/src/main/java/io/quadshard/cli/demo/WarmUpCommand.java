package io.quadshard.cli.demo;

import io.quadshard.cli.serve.Servers;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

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
  @Override
  public Integer call() throws IOException {
    Path folder = Files.createTempDirectory("quadshard-warm-up");
    try (Servers first = new Servers();
        Servers second = new Servers()) {
      SortedMap<String, Address> peers =
          new TreeMap<>(Map.of("n1", FreePorts.pair(), "n2", FreePorts.pair()));
      for (String id : peers.keySet()) {
        Servers servers = id.equals(peers.firstKey()) ? first : second;
        servers.startNode(
            new NodeConfig(
                id,
                folder.resolve(id),
                peers,
                2,
                1,
                new NodeConfig.Listening(Address.LOOPBACK, null),
                new NodeConfig.NodeOptions(servers.meters(), List.of())));
      }
      Address anyPort = new Address(Address.LOOPBACK, 0);
      Router router =
          second.startRouter(
              Router.ListenerConfig.open(anyPort), List.copyOf(peers.values()), null);
      second.startHttp(anyPort, router, null, Set.of());
      try (QuadshardClient client =
          QuadshardClient.connect(Address.LOOPBACK + ":" + router.port())) {
        use(client);
      }
      return 0;
    } finally {
      DurableFiles.deleteTree(folder);
    }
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
