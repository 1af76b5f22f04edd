package io.quadshard.faults.traffic;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.faults.history.History;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.v1.Box;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Point;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.Value;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Makes calls through any router, and notes each in the history. One thread uses it. */
final class Caller {
  private static final String VALUE = "value";

  /** Half of the time for which a request id is remembered. */
  private static final long RETRY_NANOS = Limits.RETRY_WINDOW.toNanos() / 2;

  private record Answered(PutRequest request, PutResponse response, long start) {}

  final Random random;
  private final List<? extends Front> fronts;
  private final History history;

  /** All that was ever put, by value; shared by all callers. */
  private final Map<Long, Record> written;

  private final AtomicLong numbers;
  private final Deque<Answered> recent = new ArrayDeque<>();

  Caller(
      List<? extends Front> fronts,
      History history,
      Map<Long, Record> written,
      AtomicLong numbers,
      Random random) {
    this.fronts = fronts;
    this.history = history;
    this.written = written;
    this.numbers = numbers;
    this.random = random;
  }

  void put(List<String> ids, Supplier<Point> where) {
    PutRequest.Builder batch =
        PutRequest.newBuilder()
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + numbers.incrementAndGet());
    for (String id : ids) {
      long value = numbers.incrementAndGet();
      Record record =
          Record.newBuilder()
              .setId(id)
              .setPoint(where.get())
              .putFields(VALUE, Value.newBuilder().setInteger(value).build())
              .build();
      written.put(value, record);
      batch.addRecords(record);
    }
    PutRequest request = batch.build();
    long start = Timeline.now();
    Optional<PutResponse> response = insist(front -> front.put(request));
    long end = response.isPresent() ? Timeline.now() : History.NEVER;
    for (Record record : request.getRecordsList()) {
      history.add(
          new History.Write(
              record.getId(),
              valueOf(record),
              record.getPoint().getX(),
              record.getPoint().getY(),
              start,
              end));
    }
    response.ifPresent(answer -> recent.add(new Answered(request, answer, start)));
    if (recent.size() > 8) {
      recent.remove();
    }
  }

  /**
   * Sends an old Put again. It is in no history, so if it has any effect, a later read shows that.
   */
  void repeatOldPut() {
    Answered old = recent.peek();
    if (old != null && Timeline.now() - old.start < RETRY_NANOS) {
      once(front -> front.put(old.request))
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
    long start = Timeline.now();
    long end = insist(front -> front.delete(request)).isPresent() ? Timeline.now() : History.NEVER;
    ids.forEach(id -> history.add(new History.Write(id, History.ABSENT, 0, 0, start, end)));
    return end != History.NEVER;
  }

  /** Returns whether it was answered. */
  boolean get(List<String> ids) {
    long start = Timeline.now();
    Optional<GetResponse> response =
        once(
            front ->
                front.get(
                    GetRequest.newBuilder()
                        .setCollection(Traffic.COLLECTION)
                        .addAllIds(ids)
                        .build()));
    long end = Timeline.now();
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
    return response.isPresent();
  }

  /** Returns whether it was answered. */
  boolean search(Box box) {
    long start = Timeline.now();
    Optional<List<Record>> records =
        once(
            front ->
                front.search(
                    SearchRequest.newBuilder()
                        .setCollection(Traffic.COLLECTION)
                        .setRegion(Region.newBuilder().setBox(box))
                        .build()));
    records.ifPresent(found -> note("Search", area(box), area(box), found, start));
    return records.isPresent();
  }

  void count(Box box) {
    long start = Timeline.now();
    once(front ->
            front.count(
                CountRequest.newBuilder()
                    .setCollection(Traffic.COLLECTION)
                    .setRegion(Region.newBuilder().setBox(box))
                    .build()))
        .ifPresent(
            answer ->
                history.add(
                    new History.Query(
                        "Count",
                        area(box),
                        area(box),
                        null,
                        answer.getCount(),
                        start,
                        Timeline.now())));
  }

  /** It must give each record that stays nearer than the farthest that it gives. */
  void nearest(Point from, int limit) {
    long start = Timeline.now();
    once(front ->
            front.nearest(
                NearestRequest.newBuilder()
                    .setCollection(Traffic.COLLECTION)
                    .setPoint(from)
                    .setLimit(limit)
                    .build()))
        .ifPresent(
            answer -> {
              double reach =
                  answer.getNeighborsCount() < limit
                      ? Double.POSITIVE_INFINITY
                      : answer.getNeighbors(limit - 1).getDistance() - 1e-9;
              note(
                  "Nearest",
                  (x, y) -> Math.hypot(x - from.getX(), y - from.getY()) < reach,
                  (x, y) -> true,
                  answer.getNeighborsList().stream().map(Neighbor::getRecord).toList(),
                  start);
            });
  }

  List<String> pivots() {
    return once(front -> front.pivots(Traffic.COLLECTION)).orElse(List.of());
  }

  private void note(
      String what, History.Area must, History.Area may, List<Record> records, long start) {
    long end = Timeline.now();
    history.add(
        new History.Query(
            what,
            must,
            may,
            records.stream().map(this::valueOf).toList(),
            records.size(),
            start,
            end));
  }

  private static History.Area area(Box box) {
    return (x, y) ->
        x >= box.getWest() && x <= box.getEast() && y >= box.getSouth() && y <= box.getNorth();
  }

  private long valueOf(Record record) {
    long value = record.getFieldsOrDefault(VALUE, Value.getDefaultInstance()).getInteger();
    Record put = written.get(value);
    if (put == null
        || !put.getId().equals(record.getId())
        || !put.getPoint().equals(record.getPoint())) {
      history.reject(record.getId() + " with value " + value + " is not as it was written");
    }
    return value;
  }

  private <R> Optional<R> insist(Function<Front, R> call) {
    long start = Timeline.now();
    Optional<R> reply = once(call);
    while (reply.isEmpty() && Timeline.now() - start < RETRY_NANOS) {
      reply = once(call);
    }
    return reply;
  }

  private <R> Optional<R> once(Function<Front, R> call) {
    try {
      return Optional.of(call.apply(fronts.get(random.nextInt(fronts.size()))));
    } catch (StatusRuntimeException e) {
      if (!Errors.isOutOfReach(e) && e.getStatus().getCode() != Status.Code.CANCELLED) {
        history.reject("a call failed with " + e.getMessage());
      }
      Calls.pause(50);
      return Optional.empty();
    }
  }
}
