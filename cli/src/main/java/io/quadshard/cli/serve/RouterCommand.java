package io.quadshard.cli.serve;

import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code quadshard router} command, which runs a router alone. */
@Command(
    name = "router",
    description = "Run a router in front of nodes.",
    footer = {
      "",
      "Example:",
      "  quadshard router --nodes 127.0.0.1:7430,127.0.0.1:7432 --port 7420"
    })
public final class RouterCommand extends RoutingCommand {
  @Option(
      names = "--nodes",
      required = true,
      split = ",",
      paramLabel = "HOST:PORT",
      description = "Some of the cluster's nodes; any one tells of the rest.")
  List<Address> nodes;

  @Mixin ClusterTlsOptions clusterTls;

  @Override
  String start() throws IOException {
    ClusterTls tls = clusterTls.load(this);
    nodes.forEach(node -> checkGuarded(node, tls != null, ClusterTlsOptions.NAMES));
    return "quadshard is routing on " + finishStarting(servers.startRouter(listener(), nodes, tls));
  }
}
