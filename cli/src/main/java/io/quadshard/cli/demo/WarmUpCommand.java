package io.quadshard.cli.demo;

import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import io.quadshard.server.node.Closer;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.server.storage.DurableFiles;
import io.quadshard.web.StatusPages;
import io.quadshard.web.WebServer;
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
 * Runs a small cluster for a moment, so that the launcher can archive the classes that it loads.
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
    Closer closer = new Closer();
    closer.own(() -> DurableFiles.deleteTree(folder));
    try {
      SortedMap<String, Address> peers =
          new TreeMap<>(Map.of("n1", FreePorts.pair(), "n2", FreePorts.pair()));
      for (String id : peers.keySet()) {
        closer.own(
            Node.start(
                new NodeConfig(
                    id,
                    folder.resolve(id),
                    peers,
                    2,
                    1,
                    new NodeConfig.Listening(Address.LOOPBACK, null),
                    new NodeConfig.NodeOptions(meters(), List.of()))));
      }
      Router.ListenerConfig front =
          new Router.ListenerConfig(
              new Address(Address.LOOPBACK, 0), InsecureServerCredentials.create(), List.of());
      Router router =
          closer.own(Router.start(front, List.copyOf(peers.values()), Transport::dial, meters()));
      ManagedChannel channel = router.connectInProcess();
      closer.own(channel::shutdownNow);
      closer.own(
          WebServer.start(
              new Address(Address.LOOPBACK, 0),
              new StatusPages(router::isReady, () -> ""),
              new WebServer.ListenerConfig(channel, null, null, Set.of())));
      use(closer.own(QuadshardClient.connect(Address.LOOPBACK + ":" + router.port())));
      return 0;
    } finally {
      closer.stop(e -> {});
    }
  }

  private static MeterRegistry meters() {
    return new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  }

  private static void use(QuadshardClient client) {
    // Unlike a create, this is retried until the cluster has been founded.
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
