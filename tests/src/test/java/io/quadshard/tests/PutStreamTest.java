package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.grpc.stub.ClientCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.quadshard.client.PutStream;
import io.quadshard.client.Records;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.QueryError;
import io.quadshard.v1.Record;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** PutStream through a stock stub, and through the Java client. */
class PutStreamTest extends FeatureTest {
  /** One call, with every answer that it has had. */
  private final class Stream implements StreamObserver<PutStreamResponse> {
    final List<PutStreamResponse> answers = new CopyOnWriteArrayList<>();
    final CompletableFuture<Status> ended = new CompletableFuture<>();
    final ClientCallStreamObserver<PutRequest> requests =
        (ClientCallStreamObserver<PutRequest>)
            PointServiceGrpc.newStub(cluster.channel()).putStream(this);

    @Override
    public void onNext(PutStreamResponse answer) {
      answers.add(answer);
    }

    @Override
    public void onError(Throwable error) {
      ended.complete(Status.fromThrowable(error));
    }

    @Override
    public void onCompleted() {
      ended.complete(Status.OK);
    }

    List<PutStreamResponse> finish() {
      requests.onCompleted();
      assertThat(ended.join()).isEqualTo(Status.OK);
      return answers;
    }
  }

  private Model model;

  @BeforeEach
  void create() {
    model = new Model(cluster.create());
  }

  private PutRequest.Builder put(Record record) {
    return PutRequest.newBuilder().setCollection(model.collection.name()).addRecords(record);
  }

  private List<PutRequest> moves(int count, boolean withRequestIds) {
    Random random = new Random(1);
    List<PutRequest> moves = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Record record =
          Records.of(
              "r" + random.nextInt(count / 10),
              random.nextDouble(-80, 80),
              random.nextDouble(-80, 80));
      model.points.put(record.getId(), record.getPoint());
      moves.add(put(record).setRequestId(withRequestIds ? "m" + i : "").build());
    }
    return moves;
  }

  private List<PutStreamResponse> send(List<PutRequest> requests) {
    Stream stream = new Stream();
    requests.forEach(stream.requests::onNext);
    return stream.finish();
  }

  @Test
  void eachRequestIsAnsweredAndEachIdsApplyInOrder() {
    List<PutRequest> moves = moves(2_000, false);
    List<PutStreamResponse> answers = send(moves);

    assertThat(answers).hasSameSizeAs(moves);
    Map<String, Long> versions = new HashMap<>();
    for (int i = 0; i < moves.size(); i++) {
      long version = answers.get(i).getPut().getVersions(0);
      assertThat(version)
          .isGreaterThan(
              Objects.requireNonNullElse(
                  versions.put(moves.get(i).getRecords(0).getId(), version), 0L));
    }
    assertThat(model.collection.get(List.copyOf(versions.keySet())))
        .allMatch(record -> record.getVersion() == versions.get(record.getId()));
    model.check();
  }

  @Test
  void aRefusedRequestFailsAloneAsItsOwnPutWould() {
    List<PutRequest> requests = new ArrayList<>(moves(200, false));
    requests.add(50, put(Records.of("north", 0, 91)).build());
    requests.add(100, put(Records.of("lost", 0, 0)).setCollection("none").build());
    List<PutStreamResponse> answers = send(requests);

    assertThat(answers)
        .filteredOn(PutStreamResponse::hasError)
        .containsExactly(answers.get(50), answers.get(100));
    for (int place : List.of(50, 100)) {
      QueryError error = answers.get(place).getError();
      assertFails(
          Status.fromCodeValue(error.getCode()).getCode(),
          () -> cluster.points().put(requests.get(place)),
          error.getMessage());
    }
    model.check();
  }

  @Test
  void aRequestThatIsTooLargeFailsAlone() {
    List<PutRequest> requests = new ArrayList<>(moves(20, false));
    requests.add(10, put(Records.of("x".repeat(Limits.REQUEST_BYTES), 0, 0)).build());

    List<PutStreamResponse> answers = send(requests);

    assertThat(answers).filteredOn(PutStreamResponse::hasError).containsExactly(answers.get(10));
    assertThat(answers.get(10).getError().getMessage())
        .contains("the limit is " + Limits.REQUEST_BYTES);
    model.check();
  }

  @Test
  void whatIsSentAgainAfterABreakAppliesOnce() {
    List<PutRequest> moves = moves(500, true);
    Stream first = new Stream();
    moves.forEach(first.requests::onNext);
    await().pollInterval(Duration.ofMillis(1)).until(() -> !first.answers.isEmpty());
    first.requests.cancel("a break", null);
    first.ended.join();

    assertThat(send(moves))
        .allMatch(PutStreamResponse::hasPut)
        .startsWith(first.answers.toArray(PutStreamResponse[]::new));
    model.check();
  }

  @Test
  void aStreamWhoseWritesWaitStopsTakingRequests() {
    CallInterceptor.Gate writes = cluster.interceptor.hold(call -> call.method().equals("Write"));
    Stream stream = new Stream();
    Map<String, String> fields = Map.of("text", "x".repeat(8_000));
    int sent = 0;
    for (int idle = 0; idle < 20 && sent < 10_000; idle++) {
      for (; stream.requests.isReady() && sent < 10_000; idle = 0) {
        stream.requests.onNext(put(Records.of("r" + sent++, 0, 0, fields)).build());
      }
      // A round trip on the same connection, after which any room that was given has arrived.
      cluster
          .points()
          .get(
              GetRequest.newBuilder()
                  .setCollection(model.collection.name())
                  .addIds("none")
                  .build());
    }
    assertThat(sent).isBetween(1, 3_000);
    writes.open();
    assertThat(stream.finish()).hasSize(sent).allMatch(PutStreamResponse::hasPut);
  }

  @Test
  void theJavaClientFailsOnlyThePutThatWasRefused() {
    List<CompletableFuture<PutResponse>> results = new ArrayList<>();
    CompletableFuture<PutResponse> refused;
    try (PutStream stream = model.collection.putStream()) {
      refused = stream.put(Records.of("north", 0, 91));
      moves(3_000, false).forEach(move -> results.add(stream.put(move.getRecords(0))));
    }
    assertFails(Status.Code.INVALID_ARGUMENT, () -> Calls.join(refused), "91");
    assertThat(results).allMatch(result -> result.join().getVersionsCount() == 1);
    model.check();
  }
}
