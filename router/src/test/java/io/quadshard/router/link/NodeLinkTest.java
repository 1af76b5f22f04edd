package io.quadshard.router.link;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.proto.rpc.Calls;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NodeLinkTest {
  private final NodeLink link = new NodeLink("n7", new SimpleMeterRegistry());

  @Test
  void theBulkheadRefusesCallsBeyondItsLimit() {
    CompletableFuture<String> answer = new CompletableFuture<>();
    assertThat(admitted(NodeLink.MAX_CONCURRENT_CALLS + 1, answer))
        .isEqualTo(NodeLink.MAX_CONCURRENT_CALLS);
    assertThatThrownBy(() -> Calls.join(link.attempt(() -> answer)))
        .hasMessageContainingAll("UNAVAILABLE", "calls are waiting");
    answer.complete("done");
    assertThat(link.attempt(() -> answer).join()).isEqualTo("done");
  }

  @ParameterizedTest
  @EnumSource(names = {"UNAVAILABLE", "DEADLINE_EXCEEDED"})
  void aFailingOrSilentNodeKeepsFewCallsWaiting(Status.Code code) {
    admitted(20, CompletableFuture.failedFuture(code.toStatus().asRuntimeException()));
    assertThat(admitted(500, new CompletableFuture<>()))
        .isLessThanOrEqualTo(NodeLink.MAX_CALLS_WHILE_FAILING);
  }

  private long admitted(int calls, CompletableFuture<String> answer) {
    return Stream.generate(() -> link.attempt(() -> answer))
        .limit(calls)
        .filter(call -> !call.isDone())
        .count();
  }
}
