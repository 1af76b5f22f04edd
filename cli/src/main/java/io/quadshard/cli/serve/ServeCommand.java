package io.quadshard.cli.serve;

import io.quadshard.router.Router;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/**
 * The {@code quadshard serve} command: a node and a router in one JVM, with no socket between them.
 */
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

  @Option(
      names = "--groups",
      paramLabel = "N",
      description =
          "Data groups at the first start. Each applies writes on a core of its own, but with several a write commits twice (default: 1).")
  @Nullable Integer groups;

  @Mixin WebhookOptions webhooks;

  @Override
  String start() throws IOException {
    Router.ListenerConfig listener = listener();
    NodeConfig config =
        NodeConfig.alone(
            NODE_ID,
            data,
            dataGroups(groups),
            new NodeConfig.NodeOptions(servers.meters(), List.of(), webhooks.start(this)));
    startNode(config);
    return "quadshard is serving "
        + data
        + " on "
        + finishStarting(servers.startRouter(listener, config));
  }
}
