package io.quadshard.faults.run;

import io.quadshard.proto.rpc.Calls;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Brings about one fault at a time, and ends it. */
final class Nemesis {
  private final Network network;
  private final List<Host> nodes;
  private final List<Host> routers;
  private final Random random;

  /** What happens while a fault lasts. */
  interface Meanwhile {
    void run() throws IOException;
  }

  Nemesis(Network network, List<Host> nodes, List<Host> routers, Random random) {
    this.network = network;
    this.nodes = new ArrayList<>(nodes);
    this.routers = new ArrayList<>(routers);
    this.random = random;
  }

  /** {@code afterKill} runs while one node, and no more, is dead. */
  void strike(Fault fault, Meanwhile afterKill) throws IOException {
    Collections.shuffle(nodes, random);
    Collections.shuffle(routers, random);
    Host node = nodes.get(0);
    List<Host> others = nodes.subList(1, nodes.size());
    // Some faults end before an election, and some after.
    int millis = 500 + random.nextInt(3_500);
    Meanwhile rest = () -> Calls.pause(millis);
    switch (fault) {
      case KILL_NODE -> restart(List.of(node), "KILL", afterKill);
      case PAUSE_NODE -> pause(node, rest);
      case CUT_NODE_FROM_NODES -> cut(node, others, rest);
      case CUT_NODE_FROM_ALL ->
          cut(node, Stream.concat(others.stream(), routers.stream()).toList(), rest);
      case CUT_ONE_LINK -> cut(node, others.subList(0, 1), rest);
      case KILL_ROUTER -> restart(routers.subList(0, 1), "KILL", () -> {});
      case PAUSE_ROUTER -> pause(routers.get(0), rest);
      case TERMINATE_NODE -> restart(List.of(node), "TERM", () -> {});
      case KILL_ONE_AND_PAUSE_ANOTHER ->
          restart(List.of(node), "KILL", () -> pause(others.get(0), rest));
      case KILL_ALL_NODES -> restart(nodes, "KILL", () -> {});
    }
  }

  private static void restart(List<Host> hosts, String signal, Meanwhile meanwhile)
      throws IOException {
    for (Host host : hosts) {
      host.end(signal);
    }
    meanwhile.run();
    for (Host host : hosts) {
      host.start();
    }
  }

  private static void pause(Host host, Meanwhile meanwhile) throws IOException {
    host.signal("STOP");
    meanwhile.run();
    host.signal("CONT");
  }

  private void cut(Host host, List<Host> from, Meanwhile meanwhile) throws IOException {
    for (Host other : from) {
      network.setLink(host.name, other.name, false);
    }
    meanwhile.run();
    for (Host other : from) {
      network.setLink(host.name, other.name, true);
    }
  }
}
