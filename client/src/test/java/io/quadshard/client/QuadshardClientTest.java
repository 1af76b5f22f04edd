package io.quadshard.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class QuadshardClientTest {
  private static final Record VAN = Records.of("van", 1, 2);
  private static final SearchResponse PAGE = SearchResponse.newBuilder().addRecords(VAN).build();

  @AutoClose ScriptedRouter router;
  @AutoClose QuadshardClient client;
  private CollectionClient fleet;

  @BeforeEach
  void start() throws IOException {
    router = new ScriptedRouter();
    client = QuadshardClient.connect(router.address());
    fleet = client.collection("fleet");
  }

  @Test
  void aRetryCarriesItsFirstAttemptsRequestId() {
    Consumer<StreamObserver<PutResponse>> answer = router.onPut;
    router.onPut =
        caller -> {
          if (router.puts.size() < 3) {
            caller.onError(Errors.unavailable("not yet"));
          } else {
            answer.accept(caller);
          }
        };
    assertThat(fleet.put(VAN)).isEqualTo(7);
    fleet.put(VAN);

    List<String> ids = router.puts.stream().map(PutRequest::getRequestId).toList();
    assertThat(ids.subList(0, 3)).containsOnly(ids.get(0));
    assertThat(ids.get(3)).isNotEmpty().isNotEqualTo(ids.get(0));
  }

  @Test
  void aRefusalIsNotRetried() {
    router.onPut = caller -> caller.onError(BadInput.of("id", "empty", "no"));
    assertThatThrownBy(() -> fleet.put(VAN))
        .isInstanceOfSatisfying(
            QuadshardException.class,
            e -> assertThat(e.code()).isEqualTo(Status.Code.INVALID_ARGUMENT))
        .hasMessage("id is empty; no");
    assertThat(router.puts).hasSize(1);
  }

  @Test
  void aFullRouterDoesNotMakeAWriteThatMayApplyLookRefused() {
    router.onPut =
        caller ->
            caller.onError(
                router.puts.size() == 1
                    ? Errors.unavailable("the write is logged")
                    : Status.RESOURCE_EXHAUSTED.withDescription("full").asRuntimeException());
    for (Status.Code code : List.of(Status.Code.UNAVAILABLE, Status.Code.RESOURCE_EXHAUSTED)) {
      assertThatThrownBy(() -> fleet.put(VAN))
          .isInstanceOfSatisfying(
              QuadshardException.class, e -> assertThat(e.code()).isEqualTo(code))
          .hasMessageContaining("full");
    }
  }

  @Test
  void aDropThatMayHaveHappenedIsNotRepeated() {
    assertThatThrownBy(() -> client.dropCollection("fleet")).hasMessage("the reply was lost");
    assertThat(router.contexts).hasSize(1);
  }

  @Test
  void callsMoveToAnotherRouterWhenTheirsDies() throws IOException {
    try (ScriptedRouter other = new ScriptedRouter();
        QuadshardClient both = QuadshardClient.connect(router.address(), other.address())) {
      both.collection("fleet").put(VAN);
      ScriptedRouter idle = router.puts.isEmpty() ? router : other;
      (idle == router ? other : router).close();

      assertThat(both.collection("fleet").put(VAN)).isEqualTo(7);
      assertThat(idle.puts).hasSize(1);
    }
  }

  @Test
  void whenNoRouterAnswersTheErrorNamesThem() {
    router.close();
    try (QuadshardClient brief =
        QuadshardClient.builder(router.address()).retryFor(Duration.ofMillis(100)).build()) {
      assertThatThrownBy(brief::listCollections)
          .hasMessageContaining("no router answers at " + router.address());
    }
  }

  @Test
  void callsHaveADeadlineUnasked() {
    fleet.put(VAN);
    assertThat(router.contexts.get(0).getDeadline().timeRemaining(TimeUnit.SECONDS))
        .isLessThanOrEqualTo(30);
  }

  @Test
  void aSilentRouterEndsInDeadlineExceeded() {
    router.onPut = caller -> {};
    try (QuadshardClient brief =
        QuadshardClient.builder(router.address()).timeout(Duration.ofMillis(200)).build()) {
      assertThat(
              catchThrowableOfType(QuadshardException.class, () -> brief.collection("f").put(VAN))
                  .code())
          .isEqualTo(Status.Code.DEADLINE_EXCEEDED);
    }
  }

  @Test
  void cancellingAFutureCancelsItsCall() {
    router.onPut = caller -> {};
    CompletableFuture<List<Long>> put = fleet.putAsync(List.of(VAN));
    await().until(() -> !router.contexts.isEmpty());
    put.cancel(false);
    await().until(router.contexts.get(0)::isCancelled);
  }

  @Test
  void aCallbackMayMakeABlockingCall() {
    assertThat(fleet.putAsync(List.of(VAN)).thenApply(versions -> fleet.put(VAN)).join())
        .isEqualTo(7);
  }

  @Test
  void aSearchThatBreaksOffThrowsAndIsNotRepeated() {
    router.onSearch =
        caller -> {
          caller.onNext(PAGE);
          caller.onError(Errors.unavailable("shard 2 is gone"));
        };
    Iterator<Record> records = fleet.search(Shapes.everywhere()).iterator();
    assertThat(records.next()).isEqualTo(VAN);
    assertThatThrownBy(records::hasNext)
        .isInstanceOf(QuadshardException.class)
        .hasMessage("shard 2 is gone");
    assertThat(router.contexts).hasSize(1);

    assertThatThrownBy(() -> fleet.searchAsync(Query.in(Shapes.everywhere()), r -> {}).join())
        .hasCauseInstanceOf(QuadshardException.class);
  }

  @Test
  void closingResultsCancelsTheSearch() {
    router.onSearch = caller -> caller.onNext(PAGE);
    fleet.search(Shapes.everywhere()).close();
    await().until(router.contexts.get(0)::isCancelled);
  }

  @Test
  void retriesCannotBeSetToOutlastTheRetryWindow() {
    assertThatThrownBy(
            () -> QuadshardClient.builder(router.address()).retryFor(Limits.RETRY_WINDOW))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void fieldsKeepTheirTypes() {
    Record record = Records.of("a", 0, 0, Map.of("t", "4", "i", 4, "n", 4.0, "f", true));
    assertThat(Records.fields(record)).isEqualTo(Map.of("t", "4", "i", 4L, "n", 4.0, "f", true));
    assertThatThrownBy(() -> Records.of("a", 0, 0, Map.of("when", Duration.ZERO)))
        .hasMessageContaining("field 'when' is a java.time.Duration");
  }

  @Test
  void callsSpreadToEveryRouterThatIsUpAndNeverToOneThatIsDown() throws IOException {
    ScriptedRouter down = new ScriptedRouter();
    down.close();
    try (ScriptedRouter other = new ScriptedRouter()) {
      List<Address> all =
          Stream.of(router, down, other).map(each -> Address.parse(each.address())).toList();
      try (RouterChannels routers =
          new RouterChannels(all, Duration.ZERO, new Access(null, null, all), Duration.ZERO)) {
        Runnable put =
            () ->
                RouterChannels.await(
                    routers.call(
                        RouterChannels.Kind.WRITE,
                        Duration.ofMinutes(1),
                        (channel, options) ->
                            Calls.start(
                                channel,
                                PointServiceGrpc.getPutMethod(),
                                options,
                                PutRequest.getDefaultInstance())));
        await()
            .ignoreExceptions()
            .pollInterval(Duration.ofMillis(1))
            .until(
                () -> {
                  put.run();
                  return !router.puts.isEmpty() && !other.puts.isEmpty();
                });
        // With no retries, a call to the router that is down would fail.
        IntStream.range(0, 50).forEach(i -> put.run());
      }
    }
  }
}
