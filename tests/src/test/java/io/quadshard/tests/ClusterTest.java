package io.quadshard.tests;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;

/** A suite that runs once, by default on four nodes. */
abstract class ClusterTest extends SharedClusterTest {
  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 4);
  }

  @BeforeAll
  void startCluster(@TempDir Path folder) throws IOException {
    cluster = newCluster(folder);
  }

  @AfterAll
  void stopCluster() throws Exception {
    cluster.close();
  }
}
