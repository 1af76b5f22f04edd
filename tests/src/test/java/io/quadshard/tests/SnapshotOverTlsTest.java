package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.rpc.Address;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Snapshots have a connection of their own, which must be as guarded as the rest. */
class SnapshotOverTlsTest {
  @Test
  void aNodeThatMissedAPurgeIsSentASnapshot(@TempDir Path folder) throws Exception {
    Path secrets = Shell.makeSecrets(folder.resolve("secrets"), Address.LOOPBACK);
    ClusterTls tls =
        ClusterTls.load(
            secrets.resolve("cluster.pem"),
            secrets.resolve("cluster.key"),
            secrets.resolve("cluster-ca.pem"));
    try (TestCluster cluster = TestCluster.secured(folder, tls)) {
      CollectionClient fleet = cluster.create();
      cluster.stop("n3");
      for (int i = 0; i < 40; i++) {
        fleet.put(Records.of("van", 1, 1, Map.of("text", "x".repeat(100_000))));
      }
      cluster.start("n3");
      cluster.awaitSettled();

      // Only a snapshot that was installed comes with a digest.
      try (Stream<Path> files = Files.walk(cluster.folderOf("n3"))) {
        assertThat(files).anyMatch(file -> file.toString().endsWith(".md5"));
      }
    }
  }
}
