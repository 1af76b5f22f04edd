package io.quadshard.faults.traffic;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.client.Geometries;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.Point;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * A client that makes calls through any router, and records each in the history. One thread uses
 * it.
 */
final class RecordingClient {
  static final String X = "x";
  static final String ODD = "odd";
  static final String VALUE = "value";

  /** Half of the time for which a request id is remembered. */
  private static final long RETRY_NANOS = Limits.RETRY_WINDOW.toNanos() / 2;

  private record Answered(PutRequest request, PutResponse response, long start) {}

  final Random random;
  final Queries queries;
  private final List<? extends RouterClient> routers;
  private final History history;

  /** Every record that was ever put, by value; shared by all callers. */
  private final Map<Long, Record> written;

  private final AtomicLong numbers;
  private final Deque<Answered> recent = new ArrayDeque<>();

  RecordingClient(
      List<? extends RouterClient> routers,
      History history,
      Map<Long, Record> written,
      AtomicLong numbers,
      Random random) {
    this.routers = routers;
    this.history = history;
    this.written = written;
    this.numbers = numbers;
    this.random = random;
    this.queries = new Queries(this, history);
  }

  void put(List<String> ids, Supplier<Point> where) {
    put(ids, where, PutRequest.newBuilder());
  }

  /** Puts a square that extends {@code half} each way. */
  void putSquare(String id, Point centre, double half) {
    double x = centre.getX();
    double y = centre.getY();
    long value = numbers.incrementAndGet();
    Record square =
        Records.of(
            id,
            Geometries.polygon(
                Shapes.ring(
                    x - half, y - half, x + half, y - half, x + half, y + half, x - half,
                    y + half)),
            fields(value, x + half));
    written.put(value, square);
    PutRequest request =
        PutRequest.newBuilder()
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + value)
            .addRecords(square)
            .build();
    long start = Clock.now();
    Optional<PutResponse> response = insist(router -> router.put(request));
    history.add(
        new History.Write(
            id, value, x, y, half, start, response.isPresent() ? Clock.now() : History.NEVER));
    response.ifPresent(answer -> history.add(new History.Ack(id, value, answer.getVersions(0))));
  }

  void putBriefly(List<String> ids, Supplier<Point> where, int ttlMillis) {
    put(
        ids,
        where,
        PutRequest.newBuilder()
            .setTtl(
                com.google.protobuf.Duration.newBuilder()
                    .setSeconds(ttlMillis / 1_000)
                    .setNanos(ttlMillis % 1_000 * 1_000_000)));
  }

  /**
   * Reads a record, and after a while changes its fields if nobody else has; or else creates it.
   */
  void claim(String id, Point where) {
    read(List.of(id))
        .ifPresent(
            found -> {
              Calls.sleep(random.nextInt(200));
              Record seen =
                  found.isEmpty() ? Record.newBuilder().setPoint(where).build() : found.get(0);
              put(
                  List.of(id),
                  seen::getPoint,
                  PutRequest.newBuilder()
                      .setKeepPoint(!found.isEmpty())
                      .putIfVersion(id, seen.getVersion()));
            });
  }

  private void put(List<String> ids, Supplier<Point> where, PutRequest.Builder batch) {
    List<Record> records = ids.stream().map(id -> fresh(id, where.get())).toList();
    records.forEach(
        record ->
            batch.addRecords(
                batch.getKeepPoint() ? record.toBuilder().clearPoint().build() : record));
    PutRequest request =
        batch
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + numbers.incrementAndGet())
            .build();
    long start = Clock.now();
    Optional<PutResponse> response = insist(router -> router.put(request));
    note(request, records, response, start);
  }

  /**
   * Streams a put for each id, and resumes after breaks if they have request ids. An id may repeat.
   */
  void stream(List<String> ids, Supplier<Point> where, boolean withRequestIds) {
    List<PutRequest> requests =
        ids.stream()
            .map(
                id ->
                    PutRequest.newBuilder()
                        .setCollection(Traffic.COLLECTION)
                        .setRequestId(withRequestIds ? "r" + numbers.incrementAndGet() : "")
                        .addRecords(fresh(id, where.get()))
                        .build())
            .toList();
    long start = Clock.now();
    Map<String, Long> versions = new HashMap<>();
    int answered = 0;
    do {
      List<PutRequest> rest = requests.subList(answered, requests.size());
      for (PutStreamResponse answer : once(router -> router.putStream(rest)).orElse(List.of())) {
        noteStreamed(requests.get(answered++), answer, start, versions);
      }
      if (withRequestIds && answered < requests.size()) {
        history.addResumedStream();
        Calls.sleep(20);
      }
    } while (withRequestIds && answered < requests.size() && Clock.now() - start < RETRY_NANOS);
    requests.stream()
        .skip(answered)
        .forEach(request -> note(request, request.getRecordsList(), Optional.empty(), start));
  }

  /** {@code versions} has the last version that the stream gave each id. */
  private void noteStreamed(
      PutRequest request, PutStreamResponse answer, long start, Map<String, Long> versions) {
    String id = request.getRecords(0).getId();
    if (answer.hasError()) {
      checkExpected(Errors.unpack(answer.getError()));
    } else {
      long version = answer.getPut().getVersions(0);
      if (version <= versions.getOrDefault(id, 0L)) {
        history.reject("a stream's writes to " + id + " were applied out of order");
      }
      versions.put(id, version);
    }
    note(
        request,
        request.getRecordsList(),
        Optional.of(answer.getPut()).filter(put -> answer.hasPut()),
        start);
  }

  /** Adds a put that has just ended to the history. With no response, its outcome is unknown. */
  private void note(
      PutRequest request, List<Record> records, Optional<PutResponse> response, long start) {
    long end = response.isPresent() ? Clock.now() : History.NEVER;
    for (int i = 0; i < records.size(); i++) {
      Record record = records.get(i);
      String id = record.getId();
      boolean refused =
          response.isPresent() && response.get().getOutcomes(i) != Outcome.OUTCOME_APPLIED;
      if (request.containsIfVersion(id)) {
        history.add(
            new History.Claim(
                id,
                valueOf(record),
                request.getIfVersionOrThrow(id),
                refused ? OptionalLong.of(response.get().getVersions(i)) : OptionalLong.empty()));
      } else if (refused) {
        history.reject("a put of " + id + " with no condition was not applied");
      }
      if (!refused) {
        history.add(
            new History.Write(
                id,
                valueOf(record),
                record.getPoint().getX(),
                record.getPoint().getY(),
                start,
                end));
        if (response.isPresent()) {
          history.add(new History.Ack(id, valueOf(record), response.get().getVersions(i)));
        }
      }
    }
    response
        .filter(answer -> !request.getRequestId().isEmpty())
        .ifPresent(answer -> recent.add(new Answered(request, answer, start)));
    if (recent.size() > 8) {
      recent.remove();
    }
  }

  private static Map<String, Object> fields(long value, double east) {
    return Map.of(VALUE, value, X, east, ODD, value % 2 == 1);
  }

  private Record fresh(String id, Point point) {
    long value = numbers.incrementAndGet();
    Record record = Records.of(id, point.getX(), point.getY(), fields(value, point.getX()));
    written.put(value, record);
    return record;
  }

  /**
   * Sends an old Put again. It is in no history, so if it has any effect, a later read shows that.
   */
  void repeatOldPut() {
    Answered old = recent.peek();
    if (old != null && Clock.now() - old.start < RETRY_NANOS) {
      once(router -> router.put(old.request))
          .filter(again -> !again.equals(old.response))
          .ifPresent(
              again ->
                  history.reject(
                      "request "
                          + old.request.getRequestId()
                          + " got other versions when it was repeated"));
    }
  }

  /** Returns whether it was acknowledged. */
  boolean delete(List<String> ids, boolean awaitTransfers) {
    DeleteRequest request =
        DeleteRequest.newBuilder()
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + numbers.incrementAndGet())
            .addAllIds(ids)
            .setAwaitTransfers(awaitTransfers)
            .build();
    long start = Clock.now();
    Optional<DeleteResponse> response = insist(router -> router.delete(request));
    long end = response.isPresent() ? Clock.now() : History.NEVER;
    for (int i = 0; response.isPresent() && i < ids.size(); i++) {
      if (response.get().getOutcomes(i) == Outcome.OUTCOME_APPLIED) {
        history.add(new History.Ack(ids.get(i), History.ABSENT, 0));
      }
    }
    ids.forEach(id -> history.add(new History.Write(id, History.ABSENT, 0, 0, start, end)));
    return end != History.NEVER;
  }

  /** Empty if it was not answered. */
  Optional<List<Record>> read(List<String> ids) {
    long start = Clock.now();
    Optional<GetResponse> response =
        once(
            router ->
                router.get(
                    GetRequest.newBuilder()
                        .setCollection(Traffic.COLLECTION)
                        .addAllIds(ids)
                        .build()));
    long end = Clock.now();
    response.ifPresent(
        answer -> {
          Map<String, Long> values =
              answer.getRecordsList().stream()
                  .collect(Collectors.toMap(Record::getId, this::valueOf));
          ids.forEach(
              id ->
                  history.add(
                      new History.Read(id, values.getOrDefault(id, History.ABSENT), start, end)));
        });
    return response.map(GetResponse::getRecordsList);
  }

  List<String> pivots() {
    return once(router -> router.pivots(Traffic.COLLECTION)).orElse(List.of());
  }

  long valueOf(Record record) {
    long value = record.getFieldsOrDefault(VALUE, Value.getDefaultInstance()).getInteger();
    // A claim's value belongs to the first record that is seen with it.
    Record put =
        written.computeIfPresent(value, (key, old) -> old.getId().isEmpty() ? record : old);
    if (put == null
        || !put.getId().equals(record.getId())
        || !put.getShape().equals(record.getShape())
        || (!put.hasShape() && !put.getPoint().equals(record.getPoint()))) {
      history.reject(record.getId() + " with value " + value + " is not as it was written");
    }
    return value;
  }

  <R> Optional<R> insist(Function<RouterClient, R> call) {
    long start = Clock.now();
    Optional<R> reply = once(call);
    while (reply.isEmpty() && Clock.now() - start < RETRY_NANOS) {
      reply = once(call);
    }
    return reply;
  }

  <R> Optional<R> once(Function<RouterClient, R> call) {
    try {
      return Optional.of(call.apply(routers.get(random.nextInt(routers.size()))));
    } catch (StatusRuntimeException e) {
      checkExpected(e);
      Calls.sleep(50);
      return Optional.empty();
    }
  }

  private void checkExpected(StatusRuntimeException e) {
    if (!Errors.isOutOfReach(e)
        && !Errors.describe(e).contains("still writes format 1")
        && e.getStatus().getCode() != Status.Code.CANCELLED) {
      history.reject("a call failed with " + e.getMessage());
    }
  }
}
