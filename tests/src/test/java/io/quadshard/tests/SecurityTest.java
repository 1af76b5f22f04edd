package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.CallOptions;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.serve.Servers;
import io.quadshard.client.QuadshardClient;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.cluster.tls.ReloadingKeyManager;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Pem;
import io.quadshard.rpc.SecretFiles;
import io.quadshard.rpc.Transport;
import io.quadshard.server.node.Closer;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.tests.cli.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Two nodes and a router with every guard on, and callers with and without the right to pass. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SecurityTest {
  private static final List<String> INTERNAL_CALLS =
      List.of(
          "quadshard.internal.NodeService/Describe",
          "ratis.grpc.RaftServerProtocolService/requestVote",
          "ratis.grpc.AdminProtocolService/groupList",
          "ratis.grpc.AdminProtocolService/groupManagement");

  private final Closer closer = new Closer();
  private Path secrets;
  private Path foreign;
  private Address node;
  private String server;
  private Tokens tokens;
  private Router router;

  @BeforeAll
  void start(@TempDir Path folder) throws IOException {
    secrets = Shell.makeSecrets(folder.resolve("secrets"), Address.LOOPBACK);
    foreign = Shell.makeSecrets(folder.resolve("foreign"), Address.LOOPBACK);
    ClusterTls tls =
        ClusterTls.load(
            secrets.resolve("cluster.pem"),
            secrets.resolve("cluster.key"),
            secrets.resolve("cluster-ca.pem"));
    node = FreePorts.pair();
    SortedMap<String, Address> peers = new TreeMap<>(Map.of("n1", node, "n2", FreePorts.pair()));
    for (String id : peers.keySet()) {
      closer
          .own(new Servers())
          .startNode(
              new NodeConfig(
                  id,
                  folder.resolve(id),
                  peers,
                  2,
                  1,
                  new NodeConfig.Listening(Address.LOOPBACK, tls),
                  new NodeConfig.NodeOptions(new SimpleMeterRegistry(), List.of())));
    }
    tokens = Tokens.parse(SecretFiles.read(secrets.resolve("tokens")), "tokens");
    Router.ListenerConfig listener =
        new Router.ListenerConfig(
            new Address(Address.LOOPBACK, 0),
            new ReloadingKeyManager(secrets.resolve("router.pem"), secrets.resolve("router.key"))
                .forGrpc(),
            tokens,
            ClientPort.Policy.standard());
    router = closer.own(new Servers()).startRouter(listener, List.of(node), tls);
    server = Address.LOOPBACK + ":" + router.port();
    await().atMost(Duration.ofMinutes(1)).until(router::isReady);
    as("admin", "create fleet").succeeds();
  }

  @AfterAll
  void stop() {
    closer.stop(e -> {});
  }

  @Test
  void httpIsBehindTheSameCertificateAndTokens() throws IOException {
    Shell.require("curl");
    try (TestWebServer web =
        new TestWebServer(
            router,
            new ReloadingKeyManager(secrets.resolve("router.pem"), secrets.resolve("router.key"))
                .context(),
            0)) {
      assertThat(curl(web, "Count", "no-such-token")).endsWith("401");
      assertThat(curl(web, "Count", token("read"))).contains("\"count\"").endsWith("200");
      assertThat(curl(web, "Delete", token("read")))
          .contains("needs the write role")
          .endsWith("403");
      assertThat(curl(web, "Delete", token("write"))).endsWith("200");
      assertThat(curl(web, "DropCollection", token("write"))).endsWith("403");
      String bearer = "Authorization: Bearer " + token("admin");
      for (String target : List.of("/v1/ListCollections", "https://localhost/v1/ListCollections")) {
        assertThat(
                web.raw(
                    "POST " + target,
                    "",
                    "Host: localhost",
                    "Content-Type: application/json",
                    bearer))
            .startsWith("HTTP/1.1 403")
            .contains("use https://");
      }
      assertThat(Shell.fetch(web.url() + "readyz")).isEqualTo("ready\n");
    }
  }

  private String token(String role) throws IOException {
    return Files.readString(secrets.resolve(role + ".token")).strip();
  }

  private String curl(TestWebServer web, String method, String token) throws IOException {
    return Shell.run(
        new ProcessBuilder(
            "curl",
            "-sS",
            "--noproxy",
            "*",
            "-w",
            "%{http_code}",
            "--cacert",
            secrets.resolve("router-ca.pem").toString(),
            "-H",
            "Authorization: Bearer " + token,
            "-H",
            "Content-Type: application/json",
            "-d",
            "{\"collection\":\"fleet\"}",
            "https://" + web.address + "/v1/" + method));
  }

  @Test
  void eachRoleMayDoItsOwnWorkAndNoMore() {
    as("read", "put fleet van 1 1")
        .fails(1, "Put needs the write role, and this token has read", "PERMISSION_DENIED");
    assertThat(as("read", "count fleet").succeeds().strip()).isEqualTo("0");
    as("write", "put fleet van 1 1").succeeds();
    assertThat(as("read", "search fleet").succeeds()).contains("van");
    assertThat(as("read", "density fleet --cell-size 1").succeeds()).contains("1 cell");
    as("read", "hotspots fleet --cell-size 1 --min-count 1").succeeds();
    as("write", "drop fleet").fails(1, "needs the admin role");
    as("write", "cluster status").fails(1, "needs the admin role");
    as("admin", "cluster status").succeeds();
  }

  @Test
  void aClientNeedsTheRoutersAuthorityAndAKnownToken() throws IOException {
    String authority = secrets.resolve("router-ca.pem").toString();
    Run.on(server, "list", "--tls-ca", authority).fails(1, "needs a bearer token");
    Run.on(
            server,
            "list",
            "--tls-ca",
            authority,
            "--token-file",
            foreign.resolve("admin.token").toString())
        .fails(1, "the token is not known");
    Run.on(server, "list", "--tls-ca", foreign.resolve("router-ca.pem").toString())
        .fails(1, "no router answers");
    Run.on(server, "list").fails(1, "no router answers");
    ManagedChannel channel =
        Transport.dial(Address.parse(server), Pem.trusting(Path.of(authority)).build());
    closer.own(channel::shutdownNow);
    assertThat(HealthGrpc.newBlockingStub(channel).check(HealthCheckRequest.getDefaultInstance()))
        .as("health needs no token")
        .isNotNull();
  }

  @Test
  void aTokenIsNotSentInPlainTextBeyondLoopback() {
    assertThatThrownBy(() -> QuadshardClient.builder("0.0.0.0:1").token("SECRET").build())
        .hasMessageContaining("turn TLS on")
        .hasMessageNotContaining("SECRET");
  }

  @Test
  void noInternalPortAnswersWithoutTheClustersCertificate() throws IOException {
    List<ChannelCredentials> strangers =
        List.of(
            InsecureChannelCredentials.create(),
            Pem.trusting(secrets.resolve("cluster-ca.pem")).build(),
            presenting(foreign, "cluster"),
            presenting(secrets, "router"));
    for (ChannelCredentials stranger : strangers) {
      for (String method : INTERNAL_CALLS) {
        assertThat(call(stranger, method))
            .as(method)
            .isIn(Status.Code.UNAVAILABLE, Status.Code.UNKNOWN);
      }
    }
    // With the certificate the same calls arrive, and Ratis's admin service is still shut.
    ChannelCredentials member = presenting(secrets, "cluster");
    assertThat(INTERNAL_CALLS.stream().map(method -> call(member, method)))
        .containsExactly(
            Status.Code.OK,
            Status.Code.NOT_FOUND,
            Status.Code.PERMISSION_DENIED,
            Status.Code.PERMISSION_DENIED);
  }

  @Test
  void wrongFilesAndOpenListenersAreNamedAtStart(@TempDir Path data) {
    String cert = secrets.resolve("router.pem").toString();
    String key = secrets.resolve("router.key").toString();
    Run.of("serve", "--data", data.toString(), "--host", "0.0.0.0")
        .fails(2, "--tls-cert, --tls-key and --tokens", "--insecure");
    Run.of(
            "serve",
            "--data",
            data.toString(),
            "--host",
            "0.0.0.0",
            "--tls-cert",
            cert,
            "--tls-key",
            key)
        .fails(2, "--tokens");
    Run.of(
            "serve",
            "--data",
            data.toString(),
            "--tls-cert",
            cert,
            "--tls-key",
            foreign.resolve("router.key").toString())
        .fails(1, "is not the RSA or EC key of");
    Run.of("serve", "--data", data.toString(), "--tls-cert", key, "--tls-key", key)
        .fails(1, key + " holds no PEM certificate");
    Run.of("serve", "--data", data.toString(), "--tls-cert", cert, "--tls-key", cert)
        .fails(1, "holds no unencrypted PKCS#8 key");
    Run.of(
            "router",
            "--nodes",
            node.toString(),
            "--cluster-cert",
            cert,
            "--cluster-key",
            key,
            "--cluster-ca",
            secrets.resolve("cluster-ca.pem").toString())
        .fails(1, "was not issued by");
    assertThat(data).isEmptyDirectory();
  }

  private ChannelCredentials presenting(Path folder, String name) throws IOException {
    return Pem.trusting(secrets.resolve("cluster-ca.pem"))
        .keyManager(folder.resolve(name + ".pem").toFile(), folder.resolve(name + ".key").toFile())
        .build();
  }

  /** Sends an empty request. */
  private Status.Code call(ChannelCredentials credentials, String method) {
    ManagedChannel channel =
        Transport.dial(method.startsWith("ratis") ? node.raft() : node, credentials);
    try {
      return Calls.start(
              channel,
              NodeServiceGrpc.getDescribeMethod().toBuilder().setFullMethodName(method).build(),
              CallOptions.DEFAULT,
              Done.getDefaultInstance())
          .handle(
              (reply, error) ->
                  error == null ? Status.Code.OK : Status.fromThrowable(error).getCode())
          .join();
    } finally {
      channel.shutdownNow();
    }
  }

  private Run as(String role, String command) {
    return Run.on(
        server,
        command,
        "--tls-ca",
        secrets.resolve("router-ca.pem").toString(),
        "--token-file",
        secrets.resolve(role + ".token").toString());
  }
}
