package io.quadshard.cluster.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class FuturesTest {
  @Test
  void allWaitsForEveryCallAndFailsAsTheFirstInTheList() {
    CompletableFuture<Integer> slow = new CompletableFuture<>();
    CompletableFuture<List<Integer>> all =
        Futures.all(
            List.of(0, 1),
            i -> {
              if (i == 1) {
                throw Errors.exhausted("second");
              }
              return slow;
            });

    assertThat(all).isNotDone();
    slow.completeExceptionally(Errors.unavailable("first"));
    assertThatThrownBy(() -> Calls.join(all)).hasMessageContaining("first");
  }

  @Test
  void aLoopOfStepsThatEndAtOnceUsesNoStack() {
    AtomicInteger steps = new AtomicInteger();

    Futures.repeat(() -> CompletableFuture.completedFuture(steps.incrementAndGet() < 1_000_000))
        .join();

    assertThat(steps).hasValue(1_000_000);
  }

  @Test
  void aBugIsNotRecoveredFrom() {
    assertThatThrownBy(
            () ->
                Calls.join(
                    Futures.recover(
                        CompletableFuture.failedFuture(new IllegalStateException()),
                        error -> CompletableFuture.completedFuture(1))))
        .isInstanceOf(IllegalStateException.class);
  }
}
