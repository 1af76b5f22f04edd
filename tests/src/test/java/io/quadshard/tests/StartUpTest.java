package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cluster.call.LocalServer;
import io.quadshard.rpc.Address;
import io.quadshard.server.node.Closer;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a node says when its flags, its folder or its ports are wrong. */
class StartUpTest {
  @TempDir Path folder;
  private final Closer running = new Closer();
  private Address first;
  private Address second;

  @BeforeEach
  void choosePorts() throws IOException {
    first = FreePorts.pair();
    second = FreePorts.pair();
  }

  @AfterEach
  void stop() {
    running.stop(e -> {});
  }

  @Test
  void firstNodesThatDisagreeSaySo() throws IOException {
    start("n1", "a", 1, Map.of("n1", first, "n2", second));
    assertThatThrownBy(() -> start("n2", "b", 2, Map.of("n1", first, "n2", second)))
        .hasMessageContainingAll("--peers n1,n2 --replicas 2", "n1 has --peers n1,n2 --replicas 1");
  }

  @Test
  void anAddressWithAnotherNodeBehindItIsNamed() throws IOException {
    start("n3", "a", 1, Map.of("n3", first));
    assertThatThrownBy(() -> start("n2", "b", 1, Map.of("n1", first, "n2", second)))
        .hasMessageContaining("--peers has n1=" + first + ", but the node there is n3");
  }

  @Test
  void aFoundedNodeRefusesOtherFlagsAndAnotherClustersPeers() throws IOException {
    Map<String, Address> both = Map.of("n1", first, "n2", second);
    for (String cluster : List.of("old", "new")) {
      stop();
      List<Node> nodes =
          List.of(start("n1", cluster + 1, 1, both), start("n2", cluster + 2, 1, both));
      await().until(() -> nodes.stream().allMatch(Node::isReady));
    }
    stop();
    assertThatThrownBy(() -> start("n2", "new2", 1, Map.of("n2", second)))
        .hasMessageContaining("leaves out n1");
    assertThatThrownBy(() -> start("n2", "new2", 2, both))
        .hasMessageContaining("--replicas is 2, but the cluster was founded with 1");
    start("n1", "new1", 1, both);
    assertThatThrownBy(() -> start("n2", "old2", 1, both))
        .hasMessageContainingAll("n1 is in cluster", "a data folder or --peers is wrong");
  }

  @Test
  void eitherPortInUseIsNamed() throws IOException {
    for (Address taken : List.of(first, first.raft())) {
      try (ServerSocket other = new ServerSocket()) {
        other.bind(taken.resolve());
        assertThatThrownBy(() -> start("n1", "a", 1, Map.of("n1", first)))
            .hasMessageContaining("cannot listen on " + taken);
      }
    }
  }

  private Node start(String id, String data, int replicas, Map<String, Address> peers)
      throws IOException {
    return running.own(
        Node.start(
            new NodeConfig(
                id,
                folder.resolve(data),
                new TreeMap<>(peers),
                replicas,
                1,
                new NodeConfig.Listening(Address.LOOPBACK, null),
                new NodeConfig.NodeOptions(new SimpleMeterRegistry(), List.of())),
            new LocalServer()));
  }
}
