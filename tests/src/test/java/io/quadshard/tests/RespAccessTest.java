package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.tls.ReloadingKeyManager;
import io.quadshard.router.access.Tokens;
import io.quadshard.rpc.Address;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Redis and Tile38 ports under TLS and tokens, and through the nodes of a cluster. */
class RespAccessTest {
  private static final String READ = "reader-token-0123456789";
  private static final String WRITE = "writer-token-0123456789";
  private static final String ADMIN = "admins-token-0123456789";

  @TempDir Path folder;

  @Test
  void tokensAndRolesHoldOverTls() throws Exception {
    Path secrets = Shell.makeSecrets(folder.resolve("secrets"), "localhost");
    KeyStore trusted = KeyStore.getInstance("PKCS12");
    trusted.load(null, null);
    try (InputStream pem = Files.newInputStream(secrets.resolve("router-ca.pem"))) {
      trusted.setCertificateEntry(
          "ca", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(trusted);
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(null, trust.getTrustManagers(), null);
    try (TestCluster cluster = new TestCluster(folder, 1)) {
      TestCluster.RespPorts ports =
          cluster.startResp(
              Tokens.parse("read " + READ + "\nwrite " + WRITE + "\nadmin " + ADMIN, "test"),
              new ReloadingKeyManager(secrets.resolve("router.pem"), secrets.resolve("router.key"))
                  .context());
      try (RespSocket redis =
              new RespSocket(tls.getSocketFactory().createSocket(Address.LOOPBACK, ports.redis()));
          RespSocket tile38 =
              new RespSocket(
                  tls.getSocketFactory().createSocket(Address.LOOPBACK, ports.tile38()))) {
        assertThat(redis.text("KEYS *")).startsWith("-NOAUTH");
        assertThat(redis.text("AUTH guess")).startsWith("-WRONGPASS").doesNotContain("guess");
        assertThat(redis.text("HELLO 3 AUTH default " + WRITE)).contains("proto, 3");
        assertThat(redis.call("GEOADD k 1 1 a")).isEqualTo(1L);
        assertThat(redis.text("FLUSHALL")).startsWith("-NOPERM").contains("admin");
        redis.call("AUTH " + READ);
        for (String write :
            List.of(
                "GEOADD k 1 1 b",
                "GEOADD new 1 1 b",
                "ZREM k a",
                "DEL k",
                "EXPIRE k 0",
                "RENAME k j",
                "GEORADIUS k 1 1 1 km STORE j")) {
          assertThat(redis.text(write)).as(write).startsWith("-NOPERM");
        }

        assertThat(tile38.text("SCAN k")).contains("authentication required");
        assertThat(tile38.text("AUTH guess")).contains("invalid password");
        tile38.call("AUTH " + READ);
        for (String write :
            List.of(
                "SET k b POINT 1 1",
                "FSET k a f 1",
                "DEL k a",
                "PDEL k *",
                "DROP k",
                "EXPIRE k a 0",
                "JSET k a p 1",
                "FLUSHDB",
                "SETCHAN c NEARBY k FENCE POINT 1 1 5")) {
          assertThat(tile38.text(write)).as(write).startsWith("-ERR").contains("role");
        }
        assertThat(tile38.text("SCAN k IDS")).isEqualTo("[0, [a]]");
        tile38.call("AUTH " + ADMIN);
        assertThat(tile38.text("FLUSHDB")).isEqualTo("OK");
        assertThat(redis.text("KEYS *")).isEqualTo("[]");
      }
    }
  }

  @Test
  void whatOneNodeAcknowledgesAnotherServesAfterTheFirstHasGone() throws Exception {
    try (TestCluster cluster = TestCluster.replicated(folder, null);
        RespSocket first =
            new RespSocket(cluster.startResp(cluster.startRouterIn("n1"), null).redis());
        RespSocket second =
            new RespSocket(cluster.startResp(cluster.startRouterIn("n2"), null).tile38())) {
      assertThat(second.text("SCAN fleet IDS")).isEqualTo("[0, []]");
      assertThat(first.call("GEOADD fleet 2 48 van")).isEqualTo(1L);
      assertThat(second.text("GET fleet van POINT")).isEqualTo("[48, 2]");
      assertThat(first.call("DEL fleet")).isEqualTo(1L);
      assertThat(first.call("GEOADD fleet 3 49 bike")).isEqualTo(1L);
      assertThat(second.text("SCAN fleet IDS")).isEqualTo("[0, [bike]]");

      cluster.stop("n1");

      assertThat(second.text("SET fleet car POINT 49 3.1")).isEqualTo("OK");
      assertThat(second.text("NEARBY fleet IDS POINT 49 3")).isEqualTo("[0, [bike, car]]");
    }
  }
}
