package io.quadshard.cli.command;

import io.grpc.Deadline;
import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.Calls;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.NodeStatus;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import picocli.CommandLine.Option;

/** A command that changes the nodes or the groups, and waits for the replicas to follow. */
abstract class NodeChangeCommand extends ClientCommand {
  private static final long POLL_MILLIS = 200;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      defaultValue = "600",
      description =
          "How long to wait for replicas to move (default: ${DEFAULT-VALUE}). They go on moving after that.")
  int timeoutSeconds;

  /**
   * Waits until each group is on the nodes that it should be on, and those that are up have taken
   * their parts.
   */
  void awaitReplicas(QuadshardClient client) throws IOException {
    await(
        () -> {
          GetClusterResponse cluster = client.cluster().status();
          Set<String> down =
              cluster.getNodesList().stream()
                  .filter(node -> node.getState() == NodeStatus.State.STATE_DOWN)
                  .map(NodeStatus::getId)
                  .collect(Collectors.toSet());
          List<Integer> lagging =
              cluster.getGroupsList().stream()
                  .filter(group -> !isInPlace(group, down))
                  .map(GroupStatus::getId)
                  .toList();
          return lagging.isEmpty()
              ? Optional.of("records are still moving between groups")
                  .filter(why -> cluster.getRegrouping())
              : Optional.of("groups " + lagging + " are not in place");
        });
  }

  private static boolean isInPlace(GroupStatus group, Set<String> down) {
    return Set.copyOf(group.getReplicasList()).equals(Set.copyOf(group.getWantedList()))
        && group.getWantedList().stream()
            .allMatch(node -> down.contains(node) || group.getInSyncList().contains(node))
        && (down.contains(group.getWanted(0))
            ? !group.getLeader().isEmpty()
            : group.getLeader().equals(group.getWanted(0)));
  }

  /** Polls until nothing stands in the way. */
  void await(Supplier<Optional<String>> obstacle) throws IOException {
    Deadline deadline = Deadline.after(timeoutSeconds, TimeUnit.SECONDS);
    for (Optional<String> found = obstacle.get(); found.isPresent(); found = obstacle.get()) {
      if (deadline.isExpired()) {
        throw new IOException(
            "the change is under way, but after "
                + timeoutSeconds
                + " s "
                + found.get()
                + "; see 'quadshard cluster status'");
      }
      Calls.sleep(POLL_MILLIS);
    }
  }

  /**
   * Reports a change. It can finish while other nodes are down, so this also says which groups are
   * short of replicas.
   */
  static void report(QuadshardClient client, Printer printer, String done, String id)
      throws IOException {
    report(client, printer, "Node " + id + " is " + done + ".", Map.of(done, id));
  }

  static void report(
      QuadshardClient client, Printer printer, String sentence, Map<String, ?> outcome)
      throws IOException {
    Map<String, Object> values = new TreeMap<>(outcome);
    GetClusterResponse cluster = client.cluster().status();
    List<String> lines = new ArrayList<>(List.of(sentence));
    List<Integer> shortGroups = new ArrayList<>();
    for (GroupStatus group : cluster.getGroupsList()) {
      if (group.getInSyncCount() < cluster.getReplicas()) {
        shortGroups.add(group.getId());
        List<String> missing =
            group.getWantedList().stream()
                .filter(node -> !group.getInSyncList().contains(node))
                .toList();
        lines.add(
            "Group "
                + group.getId()
                + " is still short of live copies: it has "
                + group.getInSyncCount()
                + " of "
                + cluster.getReplicas()
                + ", and lacks "
                + String.join(", ", missing)
                + ".");
      }
    }
    if (!shortGroups.isEmpty()) {
      values.put("short_groups", shortGroups);
      lines.add("Start the nodes that are down, or run 'quadshard cluster remove' on them.");
    }
    printer.outcome(lines, values);
  }
}
