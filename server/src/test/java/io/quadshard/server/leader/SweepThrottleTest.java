package io.quadshard.server.leader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class SweepThrottleTest {
  private final SweepThrottle throttle = new SweepThrottle();
  private final List<String> started = new ArrayList<>();

  private void add(String name, CompletableFuture<?> outcome) {
    throttle.add(
        () -> {
          started.add(name);
          return outcome;
        });
  }

  @Test
  void neitherAStuckSweepNorAFailedOneKeepsTheTurn() {
    add("stuck", new CompletableFuture<>());
    add("failed", CompletableFuture.failedFuture(new IllegalStateException()));
    add("last", CompletableFuture.completedFuture(true));

    await()
        .until(
            () -> {
              throttle.advance();
              return started.size() == 3;
            });

    assertThat(started).containsExactly("stuck", "failed", "last");
  }
}
