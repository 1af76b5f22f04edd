package io.quadshard.router.nodeclient;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Context;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NodeGuardTest {
  private static final MethodDescriptor<?, ?> COUNT = ShardServiceGrpc.getCountMethod();

  private final NodeGuard guard = new NodeGuard("n7", new SimpleMeterRegistry());

  @Test
  void theBulkheadRefusesCallsBeyondItsLimit() {
    CompletableFuture<String> answer = new CompletableFuture<>();
    assertThat(admitted(NodeGuard.MAX_CONCURRENT_CALLS + 1, answer))
        .isEqualTo(NodeGuard.MAX_CONCURRENT_CALLS);
    assertThatThrownBy(() -> Calls.join(guard.attempt(COUNT, () -> answer)))
        .hasMessageContainingAll("UNAVAILABLE", "calls are waiting");
    assertThat(guard.attempt(IdTableServiceGrpc.getWriteMethod(), () -> answer))
        .as("a write")
        .isNotDone();

    answer.complete("done");
    assertThat(guard.attempt(COUNT, () -> answer).join()).isEqualTo("done");
  }

  @ParameterizedTest
  @EnumSource(names = {"UNAVAILABLE", "DEADLINE_EXCEEDED"})
  void aFailingOrSilentNodeKeepsFewCallsWaiting(Status.Code code) {
    admitted(20, CompletableFuture.failedFuture(code.toStatus().asRuntimeException()));
    assertThat(admitted(500, new CompletableFuture<>()))
        .isLessThanOrEqualTo(NodeGuard.PROBING_CALLS);
  }

  @ParameterizedTest
  @EnumSource(names = {"CANCELLED", "DEADLINE_EXCEEDED"})
  void callsThatTheirCallersCutShortDoNotHideANodesFailures(Status.Code code) {
    ScheduledExecutorService timer = Threads.timer("test");
    Context hasty = Context.ROOT.withDeadlineAfter(0, TimeUnit.SECONDS, timer);
    Runnable cutShort =
        () -> admitted(3, CompletableFuture.failedFuture(code.toStatus().asRuntimeException()));
    for (int i = 0; i < 10; i++) {
      hasty.run(cutShort);
      admitted(1, CompletableFuture.failedFuture(Errors.unavailable("down")));
    }
    timer.shutdownNow();
    assertThat(admitted(500, new CompletableFuture<>()))
        .isLessThanOrEqualTo(NodeGuard.PROBING_CALLS);
  }

  @Test
  void longCallsThatProbeANodeDoNotKeepOthersOutForEver() {
    admitted(20, CompletableFuture.failedFuture(Errors.unavailable("down")));
    await().until(() -> admitted(10, new CompletableFuture<>()) > 0);
    await()
        .ignoreExceptions()
        .until(() -> guard.attempt(COUNT, () -> CompletableFuture.completedFuture(true)).join());
  }

  private long admitted(int calls, CompletableFuture<String> answer) {
    return Stream.generate(() -> guard.attempt(COUNT, () -> answer))
        .limit(calls)
        .filter(call -> !call.isDone())
        .count();
  }
}
