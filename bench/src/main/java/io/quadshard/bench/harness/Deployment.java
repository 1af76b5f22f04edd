package io.quadshard.bench.harness;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.client.ClusterClient;
import io.quadshard.rpc.Calls;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Running quadshard servers, with default settings.
 *
 * @param entry the server that clients call
 */
public record Deployment(List<Server> servers, Server entry) implements AutoCloseable {
  private static final int NODES = 3;

  public static Deployment serve(String... flags) throws IOException {
    Server server = Server.serve("", flags);
    return new Deployment(List.of(server), server);
  }

  /**
   * Three nodes with three replicas, once they have settled. Clients call the first data group's
   * leader, or a follower.
   */
  public static Deployment threeNodes(boolean atLeader, String... flags) throws IOException {
    String peers = "n0=" + FreePorts.pair() + ",n1=" + FreePorts.pair() + ",n2=" + FreePorts.pair();
    List<Server> servers = new ArrayList<>();
    for (int i = 0; i < NODES; i++) {
      ChildProcess child = new ChildProcess();
      List<String> words =
          new ArrayList<>(
              List.of(
                  "node",
                  "--id",
                  "n" + i,
                  "--data",
                  child.folder.resolve("data").toString(),
                  "--peers",
                  peers,
                  "--replicas",
                  "3",
                  "--client-port",
                  Integer.toString(child.address.port()),
                  "--http-port",
                  Integer.toString(child.secondAddress().port())));
      Collections.addAll(words, flags);
      servers.add(new Server(child, "", words.toArray(String[]::new)));
    }
    for (Server server : servers) {
      server.child.awaitOutput("is serving");
    }
    ClusterClient cluster = servers.get(0).client.cluster();
    while (!cluster.status().getSettled()) {
      Calls.sleep(100);
    }
    int leader = Integer.parseInt(cluster.status().getGroups(1).getLeader().substring(1));
    return new Deployment(servers, servers.get((leader + (atLeader ? 0 : 1)) % NODES));
  }

  public List<ChildProcess> processes() {
    return servers.stream().map(server -> server.child).toList();
  }

  /** The entries of all data groups. */
  public double raftEntries() {
    return Metrics.sum(entry.child.secondAddress(), "quadshard_replica_applied_entries_total\\S*");
  }

  @Override
  public void close() {
    servers.forEach(Server::close);
  }
}
