package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.quadshard.client.QuadshardException;
import java.io.IOException;
import java.nio.file.Path;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** The tests of one class share a cluster, and each gets it whole. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ClusterTest {
  TestCluster cluster;

  TestCluster newCluster(Path folder) throws IOException {
    return new TestCluster(folder, 4);
  }

  @BeforeAll
  void startCluster(@TempDir Path folder) throws IOException {
    cluster = newCluster(folder);
  }

  @AfterEach
  void healCluster() {
    cluster.heal();
    // Also waits until the nodes and the router have found each other again.
    cluster
        .client()
        .listCollections()
        .forEach(c -> cluster.client().collection(c.getName()).shardMap());
    cluster.client().listCollections().forEach(c -> cluster.client().dropCollection(c.getName()));
  }

  @AfterAll
  void stopCluster() throws Exception {
    cluster.close();
  }

  static void assertFails(Status.Code code, ThrowingCallable call, String... words) {
    assertThatThrownBy(call)
        .satisfies(
            e ->
                assertThat(
                        e instanceof QuadshardException own
                            ? own.code()
                            : Status.fromThrowable(e).getCode())
                    .as("%s", e)
                    .isEqualTo(code))
        .hasMessageContainingAll(words);
  }
}
