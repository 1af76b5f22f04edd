package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.router.Router;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import io.quadshard.web.StatusPages;
import io.quadshard.web.WebServer;
import io.quadshard.web.WebSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The limits on a router's connections, and clients that have the wrong address. */
class ConnectionsTest extends ClusterTest {
  private static final int LIMIT = 8;

  private final List<Socket> sockets = new ArrayList<>();

  @Override
  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 2);
  }

  @AfterEach
  void hangUp() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    sockets.clear();
  }

  private Socket connect(int port) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(15_000);
    sockets.add(socket);
    return socket;
  }

  /** Returns only if the server closes the connection, which the request does not ask for. */
  private String get(int port, String path) throws IOException {
    Socket socket = connect(port);
    socket
        .getOutputStream()
        .write(("GET " + path + " HTTP/1.1\r\nHost: localhost\r\n\r\n").getBytes(UTF_8));
    return new String(socket.getInputStream().readAllBytes(), UTF_8);
  }

  @Test
  void aFullHttpPortAnswersProbesAndRefusesTheRestByName() throws IOException {
    Router router = cluster.startRouter();
    try (WebServer web =
        WebServer.start(
            new Address(Address.LOOPBACK, 0),
            new StatusPages(() -> true, () -> "metrics\n"),
            new WebServer.ListenerConfig(router.services(), null, WebSettings.NONE),
            LIMIT)) {
      for (int i = 0; i < LIMIT + 300; i++) {
        connect(web.port());
      }
      for (String probe : List.of("/livez", "/readyz", "/metrics")) {
        assertThat(get(web.port(), probe)).startsWith("HTTP/1.1 200");
      }
      assertThat(get(web.port(), "/v1/Watch"))
          .startsWith("HTTP/1.1 429")
          .contains("limit of 8 HTTP connections");
      assertThat(sockets.get(LIMIT + 10).getInputStream().read())
          .as("an idle one over the limit")
          .isNegative();

      hangUp();
      await().until(() -> !Shell.fetch("http://127.0.0.1:" + web.port() + "/").isEmpty());
    }
  }

  @Test
  void aFullGrpcPortAnswersHealthAndRefusesTheRestByName() throws IOException {
    int port = cluster.startRouter(new ClientPort.Policy(LIMIT, Duration.ofHours(1))).port();
    for (int i = 0; i < LIMIT; i++) {
      // The server speaks first, so this connection is counted once a byte has come.
      assertThat(connect(port).getInputStream().read()).isNotNegative();
    }
    Address address = new Address(Address.LOOPBACK, port);
    Run.on(address.toString(), "list").fails(1, "limit of 8 gRPC connections", "UNAVAILABLE");
    Run.on(address + "," + cluster.address(), "list").succeeds();
    Iterator<?> health =
        HealthGrpc.newBlockingStub(cluster.dial(address))
            .watch(HealthCheckRequest.getDefaultInstance());
    assertThat(health.next()).isNotNull();
    assertFails(
        Status.Code.UNAVAILABLE, () -> health.forEachRemaining(status -> {}), "UNAVAILABLE");
    assertThat(connect(port).getInputStream().readAllBytes())
        .as("closed by the server")
        .isNotEmpty();

    hangUp();
    await()
        .ignoreExceptions()
        .until(() -> cluster.connect(address.toString()).listCollections().isEmpty());
  }

  @Test
  void anOldConnectionIsAskedToConnectAgainAndItsWatchGoesOn() throws IOException {
    Address address =
        new Address(
            Address.LOOPBACK,
            cluster.startRouter(new ClientPort.Policy(LIMIT, Duration.ofSeconds(1))).port());
    CollectionClient fleet = cluster.create();
    ManagedChannel channel = cluster.dial(address);
    Iterator<WatchResponse> watch =
        PointServiceGrpc.newBlockingStub(channel)
            .watch(
                WatchRequest.newBuilder()
                    .setCollection(fleet.name())
                    .addFences(Query.in(Shapes.everywhere()).asFence("all"))
                    .build());
    watch.next();

    await().until(() -> channel.getState(false) == ConnectivityState.IDLE);
    fleet.put(Records.of("van", 1, 1));
    assertThat(
            Stream.generate(watch::next)
                .flatMap(reply -> reply.getEventsList().stream())
                .findFirst())
        .isPresent();
  }

  @Test
  void aClientAtANodesPortsIsToldThatItNeedsARouter() {
    Address node = cluster.addressOf("n1");
    Run.on(node.toString(), "list").fails(1, "this is node n1", "needs a router");
    Run.on(node.raft().toString(), "list").fails(1, "Raft peers only", "router");
  }

  @Test
  void aHostNameWithAnUnderscoreIsRefusedAndAClosedPortIsNamedInPlainWords() throws IOException {
    Run.on("my_router:7420", "list").fails(2, "my_router", "no '_'");
    Run.on(FreePorts.pair().toString(), "list").fails(1, "(the connection was refused)");
  }
}
