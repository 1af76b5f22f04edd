package io.quadshard.cli.command;

import io.grpc.Status;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.GetClusterResponse;
import java.io.IOException;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard cluster} command, whose subcommands show and change a cluster's nodes. */
@Command(
    name = "cluster",
    description = "Show the nodes and groups, or add, drain, remove or replace a node.",
    footer = {"", "Example:", "  quadshard cluster status"},
    subcommands = {
      ClusterCommand.Show.class,
      ClusterCommand.Add.class,
      ClusterCommand.Drain.class,
      ClusterCommand.Remove.class,
      ClusterCommand.Replace.class
    })
public final class ClusterCommand {
  @Command(
      name = "status",
      description = "Show the nodes and groups.",
      footer = {"", "Example:", "  quadshard cluster status --check"})
  static final class Show extends ClientCommand {
    @Option(
        names = "--check",
        description = "Exit with 1 if the cluster could not lose a node now.")
    boolean check;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      GetClusterResponse cluster = client.cluster().status();
      printer.cluster(cluster);
      if (check && !cluster.getCanLoseANode()) {
        throw new IOException("the cluster could not lose a node: " + whyNot(cluster));
      }
    }

    private static String whyNot(GetClusterResponse cluster) {
      if (cluster.getReplicas() < 3) {
        return "it keeps "
            + Text.count(cluster.getReplicas(), "replica")
            + " of each group, and that takes 3";
      }
      return cluster.getGroupsList().stream()
          .flatMap(group -> group.getNotesList().stream())
          .findFirst()
          .orElse("this router is of a release that does not say");
    }
  }

  @Command(
      name = "add",
      description = "Admit a running node, and move replicas and leaders to it.",
      footer = {"", "Example:", "  quadshard cluster add n4=127.0.0.1:7436"})
  static final class Add extends NodeChangeCommand {
    @Parameters(paramLabel = "ID=HOST:PORT", description = "The node's own entry in its --peers.")
    String entry;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      String[] parts = entry.split("=", 2);
      if (parts.length != 2) {
        throw mistake(BadInput.quote(entry) + " is not ID=HOST:PORT");
      }
      client.cluster().addNode(parts[0], parts[1]);
      awaitReplicas(client);
      report(client, printer, "added", parts[0]);
    }
  }

  @Command(
      name = "drain",
      description = "Move all replicas off a node. 'add' undoes it.",
      footer = {"", "Example:", "  quadshard cluster drain n1"})
  static final class Drain extends NodeChangeCommand {
    @Parameters(paramLabel = "ID", description = "The node's id.")
    String id;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      client.cluster().drainNode(id);
      awaitReplicas(client);
      report(client, printer, "drained", id);
    }
  }

  @Command(
      name = "remove",
      description = "Drain a node, alive or dead, and forget it.",
      footer = {"", "Example:", "  quadshard cluster remove n1"})
  static final class Remove extends NodeChangeCommand {
    @Parameters(paramLabel = "ID", description = "The node's id.")
    String id;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      client.cluster().drainNode(id);
      awaitReplicas(client);
      // The metadata's leader may hear of the last move a moment after the router does.
      await(
          () -> {
            try {
              client.cluster().removeNode(id);
              return Optional.empty();
            } catch (QuadshardException e) {
              if (e.code() != Status.Code.FAILED_PRECONDITION) {
                throw e;
              }
              return Optional.ofNullable(e.getMessage());
            }
          });
      report(client, printer, "removed", id);
    }
  }

  @Command(
      name = "replace",
      description = "Refill a node that lost its disk, and is running again on an empty folder.",
      footer = {"", "Example:", "  quadshard cluster replace n2"})
  static final class Replace extends NodeChangeCommand {
    @Parameters(paramLabel = "ID", description = "The node's id.")
    String id;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      client.cluster().replaceNode(id);
      awaitReplicas(client);
      report(client, printer, "replaced", id);
    }
  }
}
