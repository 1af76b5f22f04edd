package io.quadshard.cli.demo;

import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * The {@code quadshard demo} command, which starts a cluster, runs the tour, and removes it all.
 */
@Command(
    name = "demo",
    description = "Run a four-node cluster on real cities.",
    footer = {"", "Example:", "  quadshard demo --keep"})
public final class DemoCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--keep",
      description = "Go on serving until interrupted, with the map console and a simulated fleet.")
  boolean keep;

  @Override
  public Integer call() throws IOException, InterruptedException {
    PrintWriter out = spec.commandLine().getOut();
    try (DemoCluster cluster = new DemoCluster()) {
      Runtime.getRuntime().addShutdownHook(new Thread(cluster::close, "quadshard-stop"));
      out.println("Starting four shard servers and a router on loopback...");
      out.flush();
      Address router = cluster.start(keep);
      try (QuadshardClient client = QuadshardClient.connect(router.toString())) {
        new Tour(client, out).run();
        if (keep) {
          SimulatedFleet fleet = new SimulatedFleet(client);
          suggest(out, router);
          fleet.drive();
        }
      }
    }
    out.println();
    out.println("Stopped the servers and removed their data. Add --keep to see them on a map.");
    out.flush();
    return 0;
  }

  private static void suggest(PrintWriter out, Address router) {
    out.println();
    out.println("Added " + SimulatedFleet.DESCRIPTION + ".");
    out.println("The console is at http://" + new Address(router.host(), router.port() + 1) + "/");
    out.println("Still serving on " + router + ". In another terminal, try:");
    for (String command :
        List.of(
            "nearest %s 139.69 35.69 --limit 5",
            "search %s --circle -0.13,51.51,15km",
            "count %s --box 170,-50,-170,0",
            "put %s atlantis -30 35 name=Atlantis",
            "shards %s")) {
      out.println(
          "  "
              + System.getProperty("quadshard.launcher", "quadshard")
              + " "
              + command.formatted(Tour.COLLECTION)
              + " --server "
              + router);
    }
    out.println("Ctrl-C here stops the servers and removes their data.");
    out.flush();
  }
}
