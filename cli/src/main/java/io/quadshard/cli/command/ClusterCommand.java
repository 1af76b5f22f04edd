package io.quadshard.cli.command;

import io.grpc.Status;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.GetClusterResponse;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard cluster} command, whose subcommands show and change a cluster's nodes. */
@Command(
    name = "cluster",
    description = "Show or change the nodes, the groups and their replicas.",
    footer = {"", "Example:", "  quadshard cluster status"},
    subcommands = {
      ClusterCommand.Show.class,
      ClusterCommand.Add.class,
      ClusterCommand.Drain.class,
      ClusterCommand.Remove.class,
      ClusterCommand.Replace.class,
      ClusterCommand.Groups.class,
      ClusterCommand.Replicas.class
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

  @Command(
      name = "groups",
      description = "Raise or lower the number of data groups, and move records to suit.",
      footer = {"", "Example:", "  quadshard cluster groups 6"})
  static final class Groups extends NodeChangeCommand {
    @Parameters(
        paramLabel = "N",
        description = "The number, or 'auto' for the default, which then grows as nodes are added.")
    String groups;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      if (!groups.matches("auto|[1-9][0-9]{0,8}")) {
        throw mistake(
            BadInput.quote(groups) + " is not 'auto' or a number from 1 to " + Limits.GROUPS);
      }
      client.cluster().setGroups(groups.equals("auto") ? 0 : Integer.parseInt(groups));
      awaitReplicas(client);
      int count = client.cluster().status().getGroupsCount() - 1;
      report(
          client,
          printer,
          "The cluster has " + Text.count(count, "data group") + ".",
          Map.of("groups", count));
    }
  }

  @Command(
      name = "replicas",
      description = "Raise or lower the number of copies of each group.",
      footer = {"", "Example:", "  quadshard cluster replicas 3"})
  static final class Replicas extends NodeChangeCommand {
    @Parameters(paramLabel = "N", description = "The number. With 3, any one node may fail.")
    int replicas;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      if (replicas < 1) {
        throw mistake(replicas + " is not a number from 1 to " + Limits.REPLICAS);
      }
      client.cluster().setReplicas(replicas);
      awaitReplicas(client);
      report(
          client,
          printer,
          "The cluster keeps " + Text.count(replicas, "replica") + " of each group.",
          Map.of("replicas", replicas));
    }
  }
}
