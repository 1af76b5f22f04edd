package io.quadshard.tests;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A suite that runs on one node twice: with one data group, where a write commits once, and with
 * four, where it goes through an outbox.
 */
@ParameterizedClass(name = "{0} groups")
@ValueSource(ints = {1, 4})
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class FeatureTest extends SharedClusterTest {
  @Parameter int dataGroups;

  @BeforeParameterizedClassInvocation(injectArguments = false)
  void startCluster(@TempDir Path folder) throws IOException {
    cluster = TestCluster.withGroups(folder, dataGroups);
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stopCluster() throws Exception {
    cluster.close();
  }
}
