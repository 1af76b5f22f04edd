package io.quadshard.faults.run;

import io.grpc.Deadline;
import io.quadshard.client.ClusterClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The fault run's processes: three nodes and a spare fourth, which serve clients too, and two
 * routers, each in a network namespace.
 */
final class Cluster implements AutoCloseable {
  private static final List<String> NODES = List.of("n1", "n2", "n3", "n4");
  private static final List<String> ROUTERS = List.of("r1", "r2");
  static final int REPLICAS = 3;
  private static final int CLIENT_PORT = 7420;
  private static final int NODE_PORT = 7430;
  private static final int RECOVERY_SECONDS = 90;

  /** Removing a group takes a transfer for each of its shards, which a busy machine makes slow. */
  private static final int CHANGE_SECONDS = 300;

  /** A condition that may need calls or files. */
  interface Check {
    boolean holds() throws IOException;
  }

  final Network network;
  final List<ManagedProcess> members = new ArrayList<>();
  final List<ManagedProcess> routers = new ArrayList<>();
  final List<Address> routerAddresses;
  final QuadshardClient client;
  private final List<ManagedProcess> hosts = new ArrayList<>();
  private final Path folder;
  private final int dataGroups;

  Cluster(Path folder, int dataGroups) throws IOException {
    this.folder = folder;
    this.dataGroups = dataGroups;
    Path names = folder.resolve("hosts");
    network = new Network(Stream.concat(NODES.stream(), ROUTERS.stream()).toList(), names);
    routerAddresses = ROUTERS.stream().map(router -> clientAddress(router)).toList();
    client =
        QuadshardClient.connect(
            routerAddresses.stream().map(Address::toString).toArray(String[]::new));
    for (String name : Stream.concat(NODES.stream(), ROUTERS.stream()).toList()) {
      hosts.add(
          new ManagedProcess(
              name,
              folder.resolve(name + ".log"),
              "-Djdk.net.hosts.file=" + names,
              NODES.contains(name)
                  ? node(name, NODES.subList(0, REPLICAS))
                  : command(
                      name,
                      "router --host "
                          + name
                          + " --nodes "
                          + peers(NODES).replaceAll("\\w+=", ""))));
    }
    members.addAll(hosts.subList(0, REPLICAS));
    routers.addAll(hosts.subList(NODES.size(), hosts.size()));
  }

  private List<String> node(String name, List<String> peers) {
    return command(
        name,
        "node --id "
            + name
            + " --data "
            + folder.resolve(name)
            + " --peers "
            + peers(peers)
            + " --replicas "
            + REPLICAS
            + " --groups "
            + dataGroups
            + " --webhook-allow "
            + Network.BRIDGE_IP
            + " --client-port "
            + CLIENT_PORT);
  }

  private static List<String> command(String host, String arguments) {
    return List.of(
        ("ip netns exec "
                + host
                + " ./quadshard "
                + arguments
                + " --insecure --http-port 0 --redis-port "
                + RespTraffic.REDIS_PORT
                + " --tile38-port "
                + RespTraffic.TILE38_PORT)
            .split(" ", -1));
  }

  private static String peers(List<String> nodes) {
    return nodes.stream().map(Cluster::entry).collect(Collectors.joining(","));
  }

  static String entry(String node) {
    return node + "=" + node + ":" + NODE_PORT;
  }

  void start() throws IOException {
    for (ManagedProcess host : Stream.concat(members.stream(), routers.stream()).toList()) {
      host.start();
    }
    awaitRecovery();
    hosts.subList(0, NODES.size()).forEach(node -> node.setCommand(node(node.name, NODES)));
  }

  /** Where a node or a router serves clients at present. */
  Address clientAddress(String host) {
    return new Address(network.ip(host), CLIENT_PORT);
  }

  List<ManagedProcess> hosts() {
    return hosts;
  }

  /** The node that is no member. */
  ManagedProcess spare() {
    return hosts.stream().filter(host -> !members.contains(host)).findFirst().orElseThrow();
  }

  void wipe(ManagedProcess node) throws IOException {
    DurableFiles.deleteTree(folder.resolve(node.name));
  }

  /** Runs {@code quadshard cluster} as an operator would: again, if a new node was not up yet. */
  void change(String arguments) throws IOException {
    waitFor(
        "'cluster " + arguments + "'",
        () -> {
          Network.run(
              "./quadshard cluster "
                  + arguments
                  + " --timeout "
                  + CHANGE_SECONDS
                  + " --server "
                  + routerAddresses.get(0));
          return true;
        });
  }

  /** Has a change recorded, and does not wait for it to take effect. */
  void begin(String what, Consumer<ClusterClient> change) throws IOException {
    waitFor(
        what,
        () -> {
          change.accept(client.cluster());
          return true;
        });
  }

  /** Leaders need not have spread out again, so the next fault often meets a hand-over. */
  void awaitRecovery() throws IOException {
    for (Address router : routerAddresses) {
      try (QuadshardClient one = QuadshardClient.connect(router.toString())) {
        waitFor(
            "every replica to catch up",
            () ->
                one.cluster().status().getGroupsList().stream()
                    .allMatch(group -> group.getInSyncCount() == REPLICAS));
      }
    }
  }

  void waitFor(String what, Check done) throws IOException {
    Deadline deadline = Deadline.after(RECOVERY_SECONDS, TimeUnit.SECONDS);
    String last = "";
    while (!deadline.isExpired()) {
      // Long enough for a router to have noticed the fault.
      Calls.sleep(400);
      for (ManagedProcess host : hosts) {
        host.checkAlive();
      }
      try {
        if (done.holds()) {
          return;
        }
      } catch (QuadshardException | IOException e) {
        last = ": " + e.getMessage();
      }
    }
    throw new IOException("waited " + RECOVERY_SECONDS + " s for " + what + last);
  }

  /** How many lines of all logs have these words. */
  long logged(String words) throws IOException {
    long lines = 0;
    for (ManagedProcess host : hosts) {
      lines += host.logLines().filter(line -> line.contains(words)).count();
    }
    return lines;
  }

  @Override
  public void close() {
    client.close();
    hosts.forEach(ManagedProcess::destroy);
  }
}
