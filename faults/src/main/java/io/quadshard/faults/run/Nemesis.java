package io.quadshard.faults.run;

import io.grpc.Deadline;
import io.quadshard.rpc.Calls;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** The fault injector, which brings about one fault at a time, and ends it. */
final class Nemesis {
  static final String BALLAST = "ballast";
  private static final String SNAPSHOT_SENT = "Sent a snapshot";
  private static final int LONG_SECONDS = 60;
  private static final int MOST_GROUPS = 5;

  /** Each write is 1 MiB and is logged twice, which takes the groups past a snapshot. */
  private static final int BALLAST_WRITES = 60;

  private final Cluster cluster;
  private final Network network;
  private final List<ManagedProcess> nodes;
  private final List<ManagedProcess> routers;
  private final HeapMonitor heaps;
  private final Random random;

  /** What happens while a fault lasts. */
  interface Meanwhile {
    void run() throws IOException;
  }

  Nemesis(Cluster cluster, HeapMonitor heaps, Random random) {
    this.cluster = cluster;
    this.network = cluster.network;
    this.nodes = cluster.members;
    this.routers = cluster.routers;
    this.heaps = heaps;
    this.random = random;
  }

  /** {@code afterKill} runs while one node, and no more, is dead. */
  void strike(Fault fault, Meanwhile afterKill) throws IOException {
    Collections.shuffle(nodes, random);
    Collections.shuffle(routers, random);
    ManagedProcess node = nodes.get(0);
    List<ManagedProcess> others = List.copyOf(nodes.subList(1, nodes.size()));
    List<ManagedProcess> everyone = Stream.concat(others.stream(), routers.stream()).toList();
    // Some faults end before an election, and some after.
    int millis = 500 + random.nextInt(3_500);
    Meanwhile rest = () -> Calls.sleep(millis);
    switch (fault) {
      case KILL_NODE -> restart(List.of(node), "KILL", afterKill);
      case PAUSE_NODE -> pause(node, rest);
      case CUT_NODE_FROM_NODES -> cut(node, others, rest);
      case CUT_NODE_FROM_ALL -> cut(node, everyone, rest);
      case CUT_ONE_LINK -> cut(node, others.subList(0, 1), rest);
      case KILL_ROUTER -> restart(routers.subList(0, 1), "KILL", () -> {});
      case PAUSE_ROUTER -> pause(routers.get(0), rest);
      case TERMINATE_NODE -> restart(List.of(node), "TERM", () -> {});
      case KILL_ONE_AND_PAUSE_ANOTHER ->
          restart(List.of(node), "KILL", () -> pause(others.get(0), rest));
      case KILL_ALL_NODES -> restart(nodes, "KILL", () -> {});
      case LONG_PAUSE -> overAPurge(() -> pause(node, this::writeBallast));
      case LONG_CUT -> overAPurge(() -> cut(node, everyone, this::writeBallast));
      case NEW_ADDRESS -> {
        network.unplug(node.name);
        restart(
            List.of(node),
            "KILL",
            () -> {
              // Until then, a router's last news of it would pass for its recovery.
              cluster.waitFor(
                  "its loss to be seen",
                  () -> !cluster.client.cluster().status().getCanLoseANode());
              rest.run();
              network.plugInElsewhere(node.name);
            });
      }
      case CHANGE_GROUPS -> {
        int groups = 1 + random.nextInt(MOST_GROUPS);
        cluster.begin("a change of the groups", admin -> admin.setGroups(groups));
        rest.run();
        restart(List.of(node), "KILL", () -> {});
        cluster.change("groups " + groups);
      }
      case CHANGE_REPLICAS -> {
        cluster.change("replicas " + (1 + random.nextInt(2)));
        cluster.begin("a change of the replicas", admin -> admin.setReplicas(Cluster.REPLICAS));
        pause(node, rest);
        cluster.change("replicas " + Cluster.REPLICAS);
      }
      case ADD_AND_REMOVE -> {
        addInPlaceOf(node);
        node.end("TERM");
        cluster.wipe(node);
      }
      case ADD_AND_REMOVE_DEAD -> {
        node.end("KILL");
        addInPlaceOf(node);
        cluster.wipe(node);
      }
      case REPLACE_NODE -> {
        restart(List.of(node), "KILL", () -> cluster.wipe(node));
        cluster.change("replace " + node.name);
      }
    }
  }

  private void addInPlaceOf(ManagedProcess old) throws IOException {
    ManagedProcess added = cluster.spare();
    added.start();
    cluster.change("add " + Cluster.entry(added.name));
    cluster.change("remove " + old.name);
    nodes.set(nodes.indexOf(old), added);
  }

  /** Fails unless the fault was long enough that its node needs a snapshot. */
  private void overAPurge(Meanwhile fault) throws IOException {
    long sent = cluster.logged(SNAPSHOT_SENT);
    fault.run();
    cluster.waitFor(
        "a snapshot to reach the node that was away", () -> cluster.logged(SNAPSHOT_SENT) > sent);
  }

  private void writeBallast() throws IOException {
    Deadline end = Deadline.after(LONG_SECONDS, TimeUnit.SECONDS);
    for (int i = 0; i < BALLAST_WRITES; i++) {
      Probe.write(cluster.client.collection(BALLAST), Map.of("text", "x".repeat(64 << 10)));
      Calls.sleep(200);
    }
    // The rest of the minute is for the leaders to pile up what they cannot send.
    Calls.sleep(Math.max(0, end.timeRemaining(TimeUnit.MILLISECONDS)));
    heaps.check();
  }

  private static void restart(List<ManagedProcess> hosts, String signal, Meanwhile meanwhile)
      throws IOException {
    for (ManagedProcess host : hosts) {
      host.end(signal);
    }
    meanwhile.run();
    for (ManagedProcess host : hosts) {
      host.start();
    }
  }

  private static void pause(ManagedProcess host, Meanwhile meanwhile) throws IOException {
    host.signal("STOP");
    meanwhile.run();
    host.signal("CONT");
  }

  private void cut(ManagedProcess host, List<ManagedProcess> from, Meanwhile meanwhile)
      throws IOException {
    for (ManagedProcess other : from) {
      network.setLink(host.name, other.name, false);
    }
    meanwhile.run();
    for (ManagedProcess other : from) {
      network.setLink(host.name, other.name, true);
    }
  }
}
