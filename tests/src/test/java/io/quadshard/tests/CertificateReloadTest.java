package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.cli.serve.Servers;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.cluster.tls.ReloadingKeyManager;
import io.quadshard.router.Router;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Certificates and authorities are replaced under running servers. */
class CertificateReloadTest {
  @TempDir Path folder;

  private static void replace(Path from, Path to, String... names) throws IOException {
    for (String name : names) {
      Files.write(to.resolve(name), Files.readAllBytes(from.resolve(name)));
    }
  }

  private static ClusterTls clusterTls(Path secrets) throws IOException {
    return ClusterTls.load(
        secrets.resolve("cluster.pem"),
        secrets.resolve("cluster.key"),
        secrets.resolve("cluster-ca.pem"));
  }

  private static boolean answers(int port, Path authority) throws IOException {
    try (QuadshardClient client =
        QuadshardClient.builder(Address.LOOPBACK + ":" + port)
            .tls(authority)
            .retryFor(Duration.ofMillis(100))
            .build()) {
      return client.listCollections().isEmpty();
    } catch (QuadshardException e) {
      return false;
    }
  }

  @Test
  void newHandshakesHaveTheNewFilesAndHalfAPairChangesNothing() throws Exception {
    Path live = Shell.makeSecrets(folder.resolve("live"), Address.LOOPBACK);
    Path next = Shell.makeSecrets(folder.resolve("next"), Address.LOOPBACK);
    try (TestCluster cluster = TestCluster.secured(folder, clusterTls(live));
        Servers servers = new Servers()) {
      replace(next, live, "cluster.pem", "cluster.key", "cluster-ca.pem");
      // This router knows only the new authority.
      Router router =
          servers.startRouter(
              new Router.ListenerConfig(
                  new Address(Address.LOOPBACK, 0),
                  new ReloadingKeyManager(live.resolve("router.pem"), live.resolve("router.key"))
                      .forGrpc(),
                  null,
                  ClientPort.Policy.standard()),
              cluster.nodeIds().stream().map(cluster::addressOf).toList(),
              clusterTls(next));
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> answers(router.port(), live.resolve("router-ca.pem")));
      cluster.stop("n3");
      cluster.heal();
      cluster.awaitSettled();

      replace(next, live, "router.key");
      await()
          .during(Duration.ofSeconds(1))
          .until(() -> answers(router.port(), live.resolve("router-ca.pem")));
      replace(next, live, "router.pem");
      await().until(() -> answers(router.port(), next.resolve("router-ca.pem")));
      assertThat(answers(router.port(), live.resolve("router-ca.pem"))).isFalse();
    }
  }
}
