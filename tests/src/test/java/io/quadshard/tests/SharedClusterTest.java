package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.quadshard.client.QuadshardException;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.TestInstance;

/** The tests of one class share a cluster, and each gets it whole. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SharedClusterTest {
  TestCluster cluster;

  @AfterEach
  void healCluster() {
    cluster.heal();
    // Also waits until the nodes and the router have found each other again.
    cluster
        .client()
        .listCollections()
        .forEach(c -> cluster.client().collection(c.getName()).shardMap());
    cluster
        .client()
        .hooks()
        .list()
        .forEach(info -> cluster.client().hooks().delete(info.getHook().getName()));
    cluster.client().listCollections().forEach(c -> cluster.client().dropCollection(c.getName()));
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
        .satisfies(e -> assertThat(words).allMatch(e.getMessage()::contains, e.getMessage()));
  }
}
