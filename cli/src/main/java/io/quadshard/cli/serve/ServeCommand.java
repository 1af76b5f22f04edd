package io.quadshard.cli.serve;

import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Member;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** A node and a router in one JVM, joined by the in-process transport. */
@Command(
    name = "serve",
    description = "Run a whole store in one process.",
    footer = {"", "Example:", "  quadshard serve --data ./data --port 7420"})
public final class ServeCommand extends RoutingCommand {
  private static final String NODE_ID = "local";

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "The data folder; created if missing.")
  Path data;

  @Override
  String start() throws IOException {
    // The node has no port of its own, and nothing dials this address.
    Address nominal = new Address(Address.LOOPBACK, Math.max(1, address().port()));
    Member self = Member.newBuilder().setId(NODE_ID).setAddress(nominal.toString()).build();
    Node node =
        startNode(new NodeConfig(NODE_ID, data, Topology.withDefaultGroups(List.of(self)), false));
    return "quadshard is serving "
        + data
        + " on "
        + startRouter(List.of(nominal), any -> node.connectInProcess());
  }
}
